"""`analyze`, and the report that it returns."""
