"""What a run covers: the papers' folders, the users' grids, and their tables and findings."""
