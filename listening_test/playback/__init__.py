"""Click-free playback through one audio stream."""
