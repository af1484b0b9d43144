"""Scores and comparisons of fits."""
