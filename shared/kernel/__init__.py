"""Domains, the trail, propagation, nogoods and conflict analysis."""
