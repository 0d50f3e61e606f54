"""Private: pictures and reports of saved results."""
