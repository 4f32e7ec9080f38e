"""Raw results as CSV, and a note of the machine that they came from."""

import os
import platform
import re
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

import pandas as pd

from benchmarks.isolation import Record

FOLDER = Path(__file__).parent / "results"


def load(name: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / f"{name}.csv")


def save(name: str, records: Iterable[Record], key: list[str]) -> None:
    """Replace the stored rows that have the same `key`, and keep the others."""
    path, table = FOLDER / f"{name}.csv", pd.DataFrame(records)
    if path.exists():
        table = pd.concat([load(name), table]).drop_duplicates(key, keep="last")
    table.sort_values(key).to_csv(path, index=False, float_format="%.12g", lineterminator="\n")


def save_environment(name: str, packages: Iterable[str]) -> None:
    versions = ", ".join(f"{package} {metadata.version(package)}" for package in packages)
    machine = f"{_processor()}, {os.cpu_count()} cores, {platform.system()}"
    text = f"Measured on {machine}, with Python {platform.python_version()}, {versions}.\n"
    (FOLDER / f"{name}.txt").write_text(text, encoding="utf-8")


def environment(name: str) -> str:
    return (FOLDER / f"{name}.txt").read_text(encoding="utf-8").strip()


def _processor() -> str:
    details = Path("/proc/cpuinfo")
    model = details.exists() and re.search(r"model name\s*: (.+)", details.read_text())
    return model[1] if model else platform.processor() or platform.machine()
