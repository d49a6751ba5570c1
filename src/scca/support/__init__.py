"""Errors, terminal messages, safe writes and the bundled files."""
