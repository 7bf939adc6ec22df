"""From a need to the smallest core that meets it."""
