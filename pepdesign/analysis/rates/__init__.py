"""Candidates for the two sides of a rate, in floating point. The verifier decides which of them count."""
