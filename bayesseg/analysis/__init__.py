"""Private: from a prepared sample to its posteriors, its baseline or tumour, and its calls."""
