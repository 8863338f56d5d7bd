"""Starts workers, gives them the problem, and checks what they find."""
