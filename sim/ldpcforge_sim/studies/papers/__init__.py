"""A module for each paper. Its `run` makes the figures and tables, and judges the claims."""
