"""The exact methods for first-come first-served queues, one a file; ``choice`` picks among them.

Time is counted in mean service times. Numbers in brackets are equations of docs/methods.md.
"""
