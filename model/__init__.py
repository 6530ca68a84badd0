"""The vocabulary that every layer shares: numbers, problems, policies, results and errors."""
