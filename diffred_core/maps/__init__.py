"""Laying out a map, placing rows on it, and how far it can be trusted."""
