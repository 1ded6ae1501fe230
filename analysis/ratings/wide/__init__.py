"""Tables of unknown origin with many ratings in a row."""
