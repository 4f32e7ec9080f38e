"""Mixed states, which are prepared as part of a pure state."""
