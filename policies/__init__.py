"""Dispatch rules, the optimiser and the published methods."""
