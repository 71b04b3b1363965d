"""What an event did: forecasts, counterfactuals and synthetic controls."""
