"""The experimenter's window. Its pages only show and set what the library holds."""
