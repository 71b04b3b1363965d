"""What is happening now: learning a series, and raising alarms."""
