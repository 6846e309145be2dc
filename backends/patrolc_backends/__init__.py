"""Solvers. Each sees only the layered game and returns a strategy."""
