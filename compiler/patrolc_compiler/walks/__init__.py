"""The site as single steps, and the walks that keep a unit's duties. Nothing here loads numpy."""
