"""Van Dijk: an LCFS finite buffer model with finite source batch input."""
