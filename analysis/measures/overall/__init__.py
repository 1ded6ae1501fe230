"""Overall quality from the target and the estimate alone, on the ear model of PEAQ."""
