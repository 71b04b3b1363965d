"""What opens the results of earlier releases. Nothing else builds on it."""
