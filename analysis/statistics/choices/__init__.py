"""Choices between sounds: preference (AB) and discrimination (ABX)."""
