"""The public calls, the command and the explorer."""
