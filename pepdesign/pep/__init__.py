"""The performance-estimation problem: the worst case of a given method."""
