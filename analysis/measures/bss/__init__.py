"""BSS Eval: Vincent, Gribonval and Févotte (2006) for sources; Vincent et al. (2007) for images."""
