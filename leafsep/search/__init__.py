"""The one search: strategies offer IR, a scheduler prices it, and an archive keeps the best."""
