"""What a series may be: a family, terms and noise, and one prior over them."""
