"""The data model of a spec, its diagnostics, and the readers of data files."""
