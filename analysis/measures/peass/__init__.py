"""PEASS: Emiya et al. (2011) for version 1; Vincent (2012) for version 2."""
