"""One training loop, which knows no task."""
