"""Private: one segment model per file."""
