"""The rules for a ratio that is a formula in a parameter."""
