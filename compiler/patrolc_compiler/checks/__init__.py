"""From a file to a checked site: reading, imports, errors and warnings. Nothing here loads numpy."""
