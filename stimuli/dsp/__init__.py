"""Transforms, filters and least squares on arrays of samples."""
