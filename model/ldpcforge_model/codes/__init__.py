"""Parity-check matrices: the built-in ones, their analysis, encoding and construction."""
