"""Bounds on true values, in ball and rational arithmetic. docs/proofs.md has the arguments."""
