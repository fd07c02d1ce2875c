"""Algorithms for structured Markov chains, one a file. They know no queue.

Numbers in brackets are those of the equations in docs/methods.md. Vectors are rows.
"""
