"""Statistics on the ratings table. Repeats of a rating are averaged first, everywhere."""
