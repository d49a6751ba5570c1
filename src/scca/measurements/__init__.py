"""What is computed and stored for a point."""
