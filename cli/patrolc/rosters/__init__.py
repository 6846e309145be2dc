"""Shifts that are drawn from a plan or read from a saved roster, and their times."""
