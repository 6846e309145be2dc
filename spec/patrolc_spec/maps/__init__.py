"""Imports graphs: door lists, street maps and drawings."""
