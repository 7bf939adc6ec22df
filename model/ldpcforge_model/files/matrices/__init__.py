"""Parity-check matrix files. `read.read_matrix` and `write.write_matrix` are the ways in."""
