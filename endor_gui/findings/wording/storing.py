"""What is said of saved files and studies."""
