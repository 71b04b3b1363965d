"""Finds the best model."""
