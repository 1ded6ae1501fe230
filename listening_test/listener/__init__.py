"""The window that a listener sees."""
