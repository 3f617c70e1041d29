"""t-SNE, UMAP and direct pictures of an embedding, and measures of their distortion."""
