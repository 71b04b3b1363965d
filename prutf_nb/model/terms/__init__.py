"""Columns that a series may need beside its season, each kind as one class."""
