"""From a coloured net to the place/transition net with the same behaviour."""
