"""The values of `--coupling` and `--layout`."""

import re
from collections.abc import Hashable
from typing import TYPE_CHECKING

from leafsep.errors import LeafsepError

if TYPE_CHECKING:
    from leafsep.device.calibration import Calibration


def read_coupling(value: str | None) -> "str | Calibration | None":
    if value is None or value == "line":
        return value
    from leafsep.cli.edge_files import load_calibration  # loads NumPy, which `--help` can spare

    return load_calibration(value)


def read_layout(value: str | None, coupling: "str | Calibration | None") -> list[Hashable] | None:
    if value is None:
        return None
    names = getattr(coupling, "names", None)
    if isinstance(names, tuple):
        known = {str(name).replace(" ", ""): name for name in names}
        cells = re.findall(r"\([^()]*\)|[^,\s]+" if "," not in value else r" *\(.*?\)|[^,]+", value)
        return [known.get(cell.replace(" ", ""), cell) for cell in cells]
    cells = value.strip("[]() ").replace(",", " ").split()
    if not all(re.fullmatch(r"\d{1,9}", cell, re.ASCII) for cell in cells):
        raise LeafsepError(f"--layout is {value!r}. List qubit numbers, such as 4,5,3.")
    return list(map(int, cells))
