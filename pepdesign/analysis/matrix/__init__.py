"""What only a step matrix has: its units, its explicit examples, and its bound on rounding."""
