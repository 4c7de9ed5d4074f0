"""What flow networks are trained to do."""
