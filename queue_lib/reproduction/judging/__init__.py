"""The verdicts on printed values and statements, and what fails a run."""
