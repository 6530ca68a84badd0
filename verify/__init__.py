"""Certificates and their checker, the claims of the paper, and layer against layer."""
