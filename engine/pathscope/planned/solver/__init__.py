"""A path model's equations, their fits, and the effects that they imply."""
