"""What the readers say of a file."""
