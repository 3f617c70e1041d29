"""The data's own clusters and their names, found with no map."""
