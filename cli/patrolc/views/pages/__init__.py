"""The HTML pages: the report, the map and what they share."""
