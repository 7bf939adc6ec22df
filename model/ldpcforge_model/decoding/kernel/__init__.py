"""The decoder that users run: a frame in each vector lane, bit-exact with the reference."""
