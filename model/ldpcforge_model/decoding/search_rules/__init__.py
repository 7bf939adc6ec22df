"""Rules that search for a word and pass no messages: two genetic ones, and maximum likelihood."""
