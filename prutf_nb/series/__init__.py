"""A user's data as times and values, and the checks and messages that go back to the user."""
