"""What one sample learns from its relatives, and from a list of known breakpoints. Start at ``_family.py``."""
