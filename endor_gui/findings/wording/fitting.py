"""What a fit says of its model and its phase."""
