"""The worst case of a method with a finite state, as a chain of small blocks, in O(N)."""
