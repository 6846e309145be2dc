"""Solutions as data, a type for each kind of plan, and the reader of plan files."""
