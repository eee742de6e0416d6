"""`sid.plain` and `sid.jd` on floats, and on the arrays of NumPy and of other libraries."""
