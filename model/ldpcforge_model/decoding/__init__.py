"""The golden model: arithmetic, the plain reference decoder and its vector kernel."""
