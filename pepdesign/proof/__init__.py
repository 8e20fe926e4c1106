"""Exact proofs. `verifier` stands alone; everything else only proposes what it then checks."""
