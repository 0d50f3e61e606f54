"""Private: bins, gaps, masks and the alignment of replicates."""
