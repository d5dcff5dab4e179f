"""Verifying the five papers and users' own derivations, and showing the verdicts."""
