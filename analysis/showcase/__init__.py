"""A static page on which anybody can hear a study's sounds."""
