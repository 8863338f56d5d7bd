"""Benchmarks. Run each as `python -m bench.NAME` from a checkout; see docs/performance.md."""
