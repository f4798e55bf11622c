"""The app's navigation. Start it with `smp app` or `streamlit run app.py`."""

from smp.ui.frame.navigation import show_navigation

show_navigation().run()
