"""Private: the only code that knows file formats and their coordinate conventions."""
