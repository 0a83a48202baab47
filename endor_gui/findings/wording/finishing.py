"""What the finishing steps and comparisons say."""
