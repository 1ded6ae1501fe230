"""Plumbing for long jobs. It knows nothing of sound."""
