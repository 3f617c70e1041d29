"""What happens to a matrix between its file and its `Dataset`."""
