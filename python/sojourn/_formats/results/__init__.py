"""Tables of results, written a chunk at a time so that no stop can spoil them."""
