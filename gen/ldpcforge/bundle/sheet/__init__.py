"""The pictures and figures of the datasheet, each worked out from records alone."""
