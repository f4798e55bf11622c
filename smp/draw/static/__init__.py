"""Drawings laid out in Python as plain SVG, for reports and Jupyter: no script, and no Graphviz.

Each is drawn from a record of bounded size, which a notebook can keep.
"""
