"""Random codewords over BPSK and AWGN, as a function of seed, Eb/N0 and frame number."""
