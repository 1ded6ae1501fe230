"""Least squares on the delayed copies of signals, for BSS Eval and the filter oracle.

A deep stop band, or channels that nearly follow from each other, make the normal equations too
ill-conditioned for double precision: the rounding of 32-bit samples, squared, is already 1e-15.
`toeplitz` is the fast road and says how far it can be trusted; `schur` is the careful one.
"""

SAMPLES_PER_WEIGHT = 4
"""With fewer, a fit explains a quarter of any noise."""
