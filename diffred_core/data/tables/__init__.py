"""A table of named columns becomes features and metadata, whatever file it came from."""
