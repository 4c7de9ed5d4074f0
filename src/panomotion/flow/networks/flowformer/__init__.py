"""FlowFormer (Huang et al., 2022). Maps of tokens are channel-last, (..., h, w, C)."""
