"""The `.patrol` grammar, its parser and its formatter."""
