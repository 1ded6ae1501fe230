"""What a study is and how a listener moves through it. No audio, no Qt."""
