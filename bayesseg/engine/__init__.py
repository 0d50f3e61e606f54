"""Private: priors, sites, recursions and the posterior. Knows arrays, not genomes."""
