"""DiffRed Explorer: `streamlit run app.py`."""

from pages.common import frame

frame.run_app()
