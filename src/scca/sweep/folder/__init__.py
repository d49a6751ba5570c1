"""What a run finds in its output folder, and what it leaves there."""
