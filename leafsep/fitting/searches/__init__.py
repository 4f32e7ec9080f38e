"""The searches over patterns of gates, each of which yields fitted circuits of many sizes."""
