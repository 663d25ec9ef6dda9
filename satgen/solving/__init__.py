"""From questions to answers: the pipeline, the scheduler and the techniques."""
