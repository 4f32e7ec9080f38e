"""`python -m leafsep` is the `leafsep` command."""

from leafsep.cli import main

if __name__ == "__main__":
    main()
