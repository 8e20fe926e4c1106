"""Many cells of a map at once: one problem with parameters, compiled, and solved and checked in batches."""
