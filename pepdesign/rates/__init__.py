"""Rates for all N: the question, the result, and maps of them."""
