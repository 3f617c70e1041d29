"""DiffRed Explorer: `streamlit run app.py`."""

from pages.runtime import frame

frame.run_app()
