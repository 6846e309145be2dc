"""Reads the picture that a site is drawn on, as far as that needs no imaging library."""
