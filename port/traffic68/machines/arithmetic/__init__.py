"""How each machine stores a REAL, and what its operations on one give."""
