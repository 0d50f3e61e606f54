"""Whole copies, mosaics and runs of homozygosity in a constitutional sample."""
