"""The named states of the benchmarks, and the recipes that draw them."""
