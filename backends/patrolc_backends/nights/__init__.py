"""Plans for a shift on the clock."""
