"""Choices between sounds: which is preferred, and whether a difference is detected."""
