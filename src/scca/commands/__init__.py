"""What each command does, from the prompt or from Python."""
