"""Experiments that fill a folder with counts, tables and plots: analyses, and five papers."""
