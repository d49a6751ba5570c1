"""One file for each thing that is computed and stored. `base.py` says what such a file states."""
