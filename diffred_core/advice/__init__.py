"""Which settings to choose, and what to expect of them."""
