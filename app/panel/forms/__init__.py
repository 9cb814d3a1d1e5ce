"""Forms, and the values that are typed into them."""
