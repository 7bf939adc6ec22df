"""Error floors: the sets that cause them, and estimates by importance sampling."""
