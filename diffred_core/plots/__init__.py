"""Results as Plotly figures, for the app, the report or a notebook."""
