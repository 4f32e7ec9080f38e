"""The measurements behind docs/benchmarks.md and docs/reproduction.md."""
