"""Sentences, tables and HTML, from records."""
