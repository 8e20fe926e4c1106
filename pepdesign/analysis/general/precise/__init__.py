"""Solve a problem's exact rows in many bits. Every answer from here is checked in rationals."""
