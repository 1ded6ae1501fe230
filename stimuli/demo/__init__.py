"""Synthesised music for the demo study."""
