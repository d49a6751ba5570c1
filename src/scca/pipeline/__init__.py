"""The steps that lead from the store to the report. `steps.py` lists them."""
