"""What a user states: methods, criteria and classes of functions. Nothing here knows of solvers."""
