"""Scores a plan by the evader's exact best response. Every payoff that a user sees comes from here."""
