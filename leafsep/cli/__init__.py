"""The `leafsep` command."""

from leafsep.cli.commands import app

__all__ = ["main"]


def main() -> None:
    app(prog_name="leafsep")
