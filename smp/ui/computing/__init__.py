"""A visitor's computations: asking for them, waiting for them, and redrawing as they arrive."""
