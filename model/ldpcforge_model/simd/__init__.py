"""Vector registers as a numba type, for the decoder and the channel."""
