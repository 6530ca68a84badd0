"""Problems with named parameters."""
