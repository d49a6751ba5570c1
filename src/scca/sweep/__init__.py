"""One config on its output folder: the plan, the lock, and what each rule does."""
