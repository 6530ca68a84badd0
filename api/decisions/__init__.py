"""Policies on real days: advice for today, and replays of a log."""
