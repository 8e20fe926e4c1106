"""Exact numbers, limits, budgets, progress, workers and safe storage. Nothing here knows of optimization."""
