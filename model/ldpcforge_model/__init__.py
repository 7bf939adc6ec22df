"""Codes, files, arithmetic, schedules and decoders. Internal: import `ldpcforge` instead."""
