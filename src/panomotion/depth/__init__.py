"""Depth and the camera's motion from panoramic video: learned on cylinders, or by geometry from flow."""
