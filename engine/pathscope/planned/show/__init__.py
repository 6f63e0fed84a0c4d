"""The figures, sentences and methods paragraph of a planned model."""
