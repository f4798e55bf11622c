"""Colours from Okabe and Ito's colour-blind-safe set, each legible on white and on near-black."""

BLUE = "#2f8fd0"
ORANGE = "#e69f00"
GREEN = "#009e73"
VERMILION = "#d55e00"
PURPLE = "#cc79a7"
GREY = "#8a94a0"
