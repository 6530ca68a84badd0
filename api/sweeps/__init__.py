"""Batched solves: the cases, the work on one chunk, the workers and the results file."""
