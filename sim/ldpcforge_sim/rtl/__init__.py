"""Benches that drive a core at its ports and compare it with the model."""
