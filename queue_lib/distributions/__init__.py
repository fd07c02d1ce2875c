"""Times and batch sizes: moments, transforms, fits and their written forms."""
