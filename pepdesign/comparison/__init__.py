"""Worst cases over a grid of methods, μ and N."""
