"""Where the work of all visitors is done. Worker processes import this, so it has no Streamlit."""
