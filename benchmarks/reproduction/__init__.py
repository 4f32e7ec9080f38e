"""The paper's experiments, run with `method="paper"`."""
