"""Find an algorithm's step sizes by running its code."""
