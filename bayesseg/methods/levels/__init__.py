"""The default method: segments of any level, called by thresholds."""
