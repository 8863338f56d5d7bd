"""Turns a `Model` into a `Problem`, once, and a `Problem` into a store in each worker."""
