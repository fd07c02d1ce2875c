"""Grids of cases: read, validated, expanded, evaluated and written."""
