"""The benchmark: our node against a plain one. See docs/performance.md."""
