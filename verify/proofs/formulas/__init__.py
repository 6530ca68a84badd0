"""From a family of problems to its ratio as a proved formula."""
