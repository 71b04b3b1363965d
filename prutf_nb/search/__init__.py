"""Shapes of change, seasons, the prices, the searches, and the choice of model."""
