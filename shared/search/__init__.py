"""The tree searches that engines are built from."""
