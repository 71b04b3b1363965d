"""Sentences, notes and tables."""
