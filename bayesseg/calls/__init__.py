"""Private: from a posterior to reported breakpoints, segments and calls."""
