"""What a distance fit says."""
