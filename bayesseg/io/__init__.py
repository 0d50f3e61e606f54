"""Private: readers and writers, the only code that knows file formats and coordinate conventions."""
