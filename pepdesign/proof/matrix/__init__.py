"""Proofs about a step matrix, as documents that have passed the verifier."""
