"""Genetic design of H with the decoder in the loop."""
