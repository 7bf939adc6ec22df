"""The one Monte Carlo loop, with its counts and its workers."""
