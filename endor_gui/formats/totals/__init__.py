"""Running sums and means: telling them from independent batches, and undoing them."""
