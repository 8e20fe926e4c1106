"""Designing step sizes."""
