"""The lab notebook in the app."""
