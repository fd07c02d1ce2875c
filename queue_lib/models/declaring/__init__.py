"""What every model is made of: its parameters, its declaration and its result."""
