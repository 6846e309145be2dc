"""The game restricted to the routes found so far, as one warm LP that grows by rows and columns."""
