"""Float64 solvers on JAX. Nothing that this layer returns is proved."""
