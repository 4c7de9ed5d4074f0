"""Embedded scenes: seeded worlds of textured solids, ray-cast with exact ground truth."""
