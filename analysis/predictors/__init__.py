"""Predictors of ratings from measures: fitting, honest validation, and use."""
