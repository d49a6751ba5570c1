"""The plan of a sweep, and what each rule of the workflow does."""
