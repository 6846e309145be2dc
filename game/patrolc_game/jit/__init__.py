"""Compiles and caches the kernels."""
