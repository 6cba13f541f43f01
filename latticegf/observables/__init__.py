"""What one asks of a model. Each function checks its arguments and chooses the method."""
