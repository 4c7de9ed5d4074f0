"""Flow estimators: planar networks, spherical wrappers and 360° methods, with their metrics and pictures."""
