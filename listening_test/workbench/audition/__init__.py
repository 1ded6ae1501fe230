"""The Audition tab: hearing each trial, and choosing its excerpt."""
