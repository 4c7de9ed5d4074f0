"""Flow networks in plain PyTorch. At width 1 each has the shapes of the checkpoint that its authors released."""
