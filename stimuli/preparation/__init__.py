"""From a study's audio files to the sounds that listeners hear."""
