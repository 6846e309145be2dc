"""Checks, lowering to the layered game, route search, the referee and game exports."""
