"""The distributions that values may have, each as one class."""
