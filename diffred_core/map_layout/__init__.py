"""Computing where each row goes on a map, and how far that map can be trusted."""
