"""How the cycles of any code show in its decoding, after Kadi et al. (2022)."""
