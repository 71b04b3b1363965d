"""Many series together: the events that they share, and the segments behind a total."""
