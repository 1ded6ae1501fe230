"""Comparing conditions two at a time."""
