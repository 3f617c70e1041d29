"""The prepared matrix, whether dense, sparse, on disk or on a cluster."""
