"""Finds the symmetries of a model, and makes the constraints that break them."""
