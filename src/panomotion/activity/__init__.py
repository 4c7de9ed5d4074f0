"""Egocentric activity recognition: the EgoK360 baselines and VIT360."""
