"""The project files (.PNPRO) of GreatSPN's editor: stochastic nets, with or without colours."""
