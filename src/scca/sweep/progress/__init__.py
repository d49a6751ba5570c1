"""How far a run is, and the time remaining."""
