"""The compiled game as text, for people and for other tools."""
