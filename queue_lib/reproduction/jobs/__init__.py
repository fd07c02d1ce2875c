"""One module for each kind of job, so that each depends on its own code only."""
