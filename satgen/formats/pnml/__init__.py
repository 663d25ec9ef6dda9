"""PNML: place/transition nets, editors' dialects and symmetric nets."""
