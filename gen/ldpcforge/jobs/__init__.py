"""The jobs behind the commands, as functions on arrays."""
