"""DVE, the language of the model checker DiVinE and of the BEEM benchmarks."""
