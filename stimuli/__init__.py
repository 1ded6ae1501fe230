"""Sound in, sound out. Samples are (frames, channels), always 2-D; full scale is 1."""
