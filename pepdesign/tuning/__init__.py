"""Tune the free parameters of an algorithm, for its worst case or for its rate."""
