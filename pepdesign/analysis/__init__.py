"""Worst cases: a formulation for each kind of problem, and one engine that brackets them all."""
