"""Learn's chapters: their words, and the one thing to move in each."""
