"""Chooses among equally good plans: safer on the other targets, with fewer routes and less walking."""
