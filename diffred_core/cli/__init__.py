"""The `diffred-explorer` command."""


def main() -> None:
    from diffred_core.cli.commands import cli

    cli(prog_name="diffred-explorer")
