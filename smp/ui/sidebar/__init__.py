"""The sidebar's choice of a model and of settings."""
