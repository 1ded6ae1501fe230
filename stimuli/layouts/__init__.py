"""Making a study from the way that audio lies in folders."""
