"""The RAFT family: one skeleton with exchangeable encoders and update blocks."""
