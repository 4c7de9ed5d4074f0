"""Streams take a clip (B, T, H, W, C): RGB frames in 0…255, or flow in pixels."""
