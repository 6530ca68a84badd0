"""Every numbered statement of the paper, each with a check that can fail."""
