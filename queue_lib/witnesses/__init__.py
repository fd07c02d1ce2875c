"""Second opinions that share no algorithm with the solvers.

A chain built state by state serves wherever one of bearable size exists, and a seeded
simulation elsewhere.
"""
