"""Results as records of arrays and numbers, and their stored form."""
