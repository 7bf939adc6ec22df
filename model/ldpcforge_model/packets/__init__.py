"""What the standards put around their codes: from a payload to the bits on air, and back."""
