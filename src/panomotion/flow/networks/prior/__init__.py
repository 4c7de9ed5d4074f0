"""PriOr-Flow (Liu et al., 2025): a second branch in the orthogonal view, over any of the RAFT family."""
