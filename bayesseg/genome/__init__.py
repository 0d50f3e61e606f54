"""Private: bins along a genome, with their gaps, masks and replicates."""
