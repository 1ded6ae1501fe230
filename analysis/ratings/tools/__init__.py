"""A reader for each tool that is known by its signature."""
