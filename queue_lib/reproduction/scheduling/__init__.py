"""The jobs of a run, and whether each is out of date."""
