"""The Results tab: analysing, exporting, measuring and fitting."""
