"""What a viewer does with a map: select, list, chart, zoom and follow."""
