"""Proofs about any `Problem`, as documents of version 2 that have passed the verifier."""
