"""Rows held for searching, the one search for their nearest, and the graph of those."""
