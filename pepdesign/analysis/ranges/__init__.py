"""Semidefinite programs whose coefficients are formulas, and formulas that solve them in a whole region."""
