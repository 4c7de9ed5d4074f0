"""The mask app (section 3 of the supplement)."""
