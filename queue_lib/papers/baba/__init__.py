"""Baba: an algorithmic solution to the M/PH/c queue with batch arrivals."""
