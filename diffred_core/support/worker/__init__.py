"""A separate process for work that is slow, may crash, or must be cancelled."""
