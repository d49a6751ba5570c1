"""Users' functions as measurements. `observed.py` is the place to start."""
