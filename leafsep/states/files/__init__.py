"""States from files: .npy, JSON, CSV, TSV or plain text, and LP or MPS models."""

from leafsep.states.files.reader import load

__all__ = ["load"]
