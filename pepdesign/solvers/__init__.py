"""Solvers for semidefinite programs. They know nothing of methods or criteria."""
