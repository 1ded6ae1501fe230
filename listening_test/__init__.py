"""The application: commands, playback and windows."""
