"""DiffRed itself, a module for each stage."""
