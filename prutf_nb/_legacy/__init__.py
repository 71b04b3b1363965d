"""What only the promises to earlier releases need. Nothing new builds on it."""
