"""A user's own function: its code, the process in which it runs, and all that it reads."""
