"""Stress, ranks and recall of any embedding. They know nothing of how it was made."""
