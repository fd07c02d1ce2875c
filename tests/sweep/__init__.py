"""A seeded sweep of every model against references in higher precision.

`python -m tests.sweep` runs it whole. The references import nothing from queue_lib, and read
each number as the double that it is.
"""
