"""From requirements to the smallest core that meets them."""
