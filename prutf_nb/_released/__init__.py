"""Old module paths and stored formats. Nothing new builds on it."""
