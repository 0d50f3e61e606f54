"""Private: from the options or a sample sheet to prepared samples, each with its own files."""
