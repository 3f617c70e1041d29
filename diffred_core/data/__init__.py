"""Files and bundled examples become a `Dataset`; preprocessing prepares its matrix."""
