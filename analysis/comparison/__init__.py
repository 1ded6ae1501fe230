"""Comparing separators by their measures, with no listeners."""
