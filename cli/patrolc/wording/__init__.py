"""Figures, routes and findings in a planner's words, for all the views alike."""
