"""The search for the narrowest fixed-point format that stays within a loss."""
