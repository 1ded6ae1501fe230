"""Decoders behind `stimuli.audio`. Each gives any stretch of a file, whatever its header claims."""
