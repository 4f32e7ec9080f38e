"""Ways to use leafsep from inside an SDK. Each module imports its own SDK."""
