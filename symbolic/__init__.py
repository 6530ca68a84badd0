"""Exact mathematics. Only the modules that handle symbols import SymPy; none imports JAX."""
