"""Van Houdt: simple analytical solutions for M^b/E_k/1/m, E_k/M^b/1/m and related queues."""
