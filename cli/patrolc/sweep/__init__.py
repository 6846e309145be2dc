"""Solves many variants of specs, on local processes or a Dask cluster, into one resumable table."""
