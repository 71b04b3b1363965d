"""Tests, intervals, smoothing and forecasts, given a model."""
