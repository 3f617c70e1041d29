"""`python -m diffred_core` is the `diffred-explorer` command."""

from diffred_core.cli import main

if __name__ == "__main__":
    main()
