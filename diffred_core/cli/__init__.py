"""The `diffred-explorer` command."""


def main() -> None:
    from diffred_core.cli.commands import cli
    from diffred_core.matrix.blas import claim_process

    claim_process()
    cli(prog_name="diffred-explorer")
