"""States from files: .npy, JSON, and CSV, TSV or plain text."""

from leafsep.states.files.reader import load

__all__ = ["load"]
