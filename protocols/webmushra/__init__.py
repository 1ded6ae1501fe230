"""Converting a webMUSHRA configuration into a study."""
