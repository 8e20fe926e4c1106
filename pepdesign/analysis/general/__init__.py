"""Any `Problem`: its rows, its units, the directions that nothing bounds, and its worst instance."""
