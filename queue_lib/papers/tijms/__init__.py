"""Tijms: algorithms and approximations for batch-arrival queues."""
