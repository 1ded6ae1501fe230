"""Readers that turn any tool's ratings into the one ratings table."""
