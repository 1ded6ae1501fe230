"""The best that a class of separators can do, given the true sources.

Vincent, Gribonval and Plumbley, "Oracle estimators for the benchmarking of source separation
algorithms" (2007). Sources are images: each one's contribution to every channel of the mixture.
"""
