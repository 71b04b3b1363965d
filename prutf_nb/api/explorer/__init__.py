"""The views of the explorer, which call the public functions."""
