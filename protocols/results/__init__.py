"""The results files: writing them, reading them, and exporting their ratings."""
