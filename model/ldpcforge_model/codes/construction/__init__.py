"""Making new codes: lifts of protographs, and random and PEG codes from their degrees."""
