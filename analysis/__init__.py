"""Tables and numbers from ratings and sounds."""
