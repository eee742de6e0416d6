"""The models, on plain float arrays. This package imports NumPy alone."""
