"""What the window says of a run's state."""
