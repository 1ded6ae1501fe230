"""The linear mixed model in which listeners and trials are crossed random effects."""
