"""Benchmarks: our node against a plain one, and the simulator's cost. See docs/performance.md."""
