"""The public functions for maps, and the objects that they return. `map_layout` does the work."""
