"""Properties, CTL, traces and multi-valued algebras."""
