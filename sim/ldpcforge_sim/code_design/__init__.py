"""Tools that design codes, and analyses that explain how a code decodes."""
