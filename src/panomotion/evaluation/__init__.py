"""Scores, intervals and verdicts, for any task."""
