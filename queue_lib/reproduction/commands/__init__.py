"""What `queue-lib reproduce` and `queue-lib grid` do."""
