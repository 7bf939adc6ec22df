"""Thresholds and distance bounds of protographs, and the search for good ones."""
