"""Reading a scan log, and holding it to the duties and the roster."""
