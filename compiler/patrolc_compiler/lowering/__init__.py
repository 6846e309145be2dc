"""From a checked site to the layered game."""
