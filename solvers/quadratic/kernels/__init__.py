"""The compiled pass of the method for quadratic costs."""
