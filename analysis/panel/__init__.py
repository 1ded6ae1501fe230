"""What became of a study's listeners, for whoever manages and pays them."""
