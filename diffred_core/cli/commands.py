"""The command's arguments. The work is imported only when a command runs, so help is quick."""

import signal
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from diffred_core import __version__
from diffred_core.cli.read_flags import read_flags
from diffred_core.data.options import flag
from diffred_core.errors import InputError
from diffred_core.map_layout.settings import (
    LAYOUTS,
    MIN_DIST_RANGE,
    NEIGHBORS_RANGE,
    ORIGINS,
    PERPLEXITY_RANGE,
    SAMPLE_ROWS,
    MapSettings,
)
from diffred_core.rivals.methods import QUICK, TITLES
from diffred_core.settings import (
    GOALS,
    MAX_SEED,
    MOST_TOLERANCE,
    PREPROCESSINGS,
    PROJECTIONS,
    SELECTIONS,
    SPLITS,
    USUAL_TOLERANCE,
)
from diffred_core.support.console import showing_progress

_OUTPUT = click.Path(path_type=Path)
_MAP = MapSettings()
_TOLERANCE = click.option(
    "--duplicate-tolerance",
    "tolerance",
    type=click.FloatRange(0, MOST_TOLERANCE),
    default=USUAL_TOLERANCE,
    help="How much duplicates may differ; 0 for equal rows only.",
)


class _Commands(click.Group):
    """Opens the app when no command is named, and turns bad input into a sentence."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not args or args[0] not in (*self.commands, "--help", "-h", "--version"):
            args = ["app", *args]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(str(error)) from None
        except MemoryError:
            raise click.ClickException(
                "Memory ran out. Save the data as a .npy file, which is read in blocks."
            ) from None


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True}
)
@click.version_option(__version__)
def cli() -> None:
    """Explore data with DiffRed.

    With no command, opens the app: diffred-explorer [FILE] [--port N] [--host H] [--no-browser].
    A FILE may also be a bundled example, such as example:digits.
    """


def _method_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(
        [
            click.option("--dim", "d", type=int, help="The target dimension, k1 + k2; 10 if open."),
            click.option("--k1", type=int, help="Principal components."),
            click.option("--k2", type=int, help="Random directions."),
            click.option("--eta", default=100, help="Random draws, of which the best is kept."),
            click.option("--seed", type=click.IntRange(0, MAX_SEED), default=0),
            click.option(
                "--preprocess", type=click.Choice(PREPROCESSINGS), help="[default: center]"
            ),
            click.option(
                "--split",
                type=click.Choice(SPLITS),
                default="measured",
                help="How an open k1 is chosen.",
            ),
            click.option(
                "--selection",
                type=click.Choice(SELECTIONS),
                default="m1",
                help="What the kept draw has least of.",
            ),
            click.option("--projection", type=click.Choice(PROJECTIONS), default="gaussian"),
            click.option("--json", "as_json", is_flag=True, help="Print the result as JSON."),
        ]
    ):
        command = option(command)
    return command


def _run(work: Callable[..., None], **arguments: Any) -> None:
    # As for Ctrl-C, so that partial files are removed and the worker is stopped.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with showing_progress():
        work(**arguments)


@cli.command()
@click.argument("file", required=False)
@click.option("--port", type=click.IntRange(1, 65535), help="[default: 8501, or the next free one]")
@click.option("--host", default="127.0.0.1", help="The address to listen on.")
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@read_flags
def app(**arguments: Any) -> None:
    """Open the app, on FILE if it is given."""
    from diffred_core.cli.launch import launch

    launch(**arguments)


@cli.command()
@click.argument("file")
@click.option("-o", "--output", type=_OUTPUT, help=".csv, .tsv, .parquet or .npy.")
@_method_flags
@click.option("--refine", is_flag=True, help="Go on to minimise Stress directly.")
@click.option("--keep-lengths", is_flag=True, help="Give each embedded row its true length.")
@click.option(
    "--optimize",
    type=click.Choice(GOALS),
    help="Choose the split, refinement and lengths for this goal.",
)
@click.option("--exact-stress", is_flag=True, help="Measure every pair, however many.")
@click.option("--map", "method", type=click.Choice(LAYOUTS), help="Add map_x and map_y.")
@click.option(
    "--map-from", type=click.Choice(ORIGINS), help="[default: data for anchored, else embedding]"
)
@click.option(
    "--balance",
    type=click.FloatRange(0, 1),
    default=_MAP.balance,
    help="The anchored map: 0 for neighbours, 1 for distances.",
)
@click.option("--clusters", is_flag=True, help="With a map, add a column of the data's clusters.")
@click.option(
    "--n-clusters",
    type=click.IntRange(min=2),
    help="How many clusters; implies --clusters. [default: what the data suggests]",
)
@click.option(
    "--review",
    is_flag=True,
    help="Add columns for doubtful labels, duplicates and unusual rows, and sum them up.",
)
@_TOLERANCE
@click.option("--map-dim", "dimensions", type=click.IntRange(2, 3), default=_MAP.dimensions)
@click.option("--perplexity", type=click.IntRange(*PERPLEXITY_RANGE), default=_MAP.perplexity)
@click.option("--neighbors", type=click.IntRange(*NEIGHBORS_RANGE), default=_MAP.neighbors)
@click.option("--min-dist", type=click.FloatRange(*MIN_DIST_RANGE), default=_MAP.min_dist)
@click.option(
    "--map-sample", is_flag=True, help=f"t-SNE or UMAP of {SAMPLE_ROWS['umap']:,} rows at most."
)
@click.option("--align", is_flag=True, help="Turn the map to lie like the principal components.")
@click.option("--save-model", type=_OUTPUT, help="Save the fitted model, for `apply`.")
@click.option("--save-map", type=_OUTPUT, help="Save the map with its rows, for `apply`.")
@click.option("--html", type=_OUTPUT, help="Save the map as a page that opens offline.")
@click.option(
    "--html-column",
    metavar="COLUMN",
    multiple=True,
    help="Only this metadata goes in the page; '' for none. Repeatable.",
)
@click.option(
    "--html-feature",
    metavar="COLUMN",
    multiple=True,
    help="Put this feature in the page. Repeatable.",
)
@click.option("--html-no-pictures", is_flag=True, help="Keep the rows' images out of the page.")
@click.option("--html-new-rows", metavar="FILE", help="Put this second batch in the page too.")
@click.option("--projector", type=_OUTPUT, help="Save a zip of TensorBoard Projector's TSV pair.")
@click.option("--report", type=_OUTPUT, help="Save an HTML report.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@read_flags
def embed(method: str | None, map_sample: bool, **arguments: Any) -> None:
    """Embed FILE, and write the result in its row order."""
    from diffred_core.cli.embed import embed_file

    if arguments["html"] or arguments["save_map"]:
        method = method or "anchored"
    elif arguments["output"] is None:
        raise click.UsageError("Missing option '-o' / '--output'. Name the file to write.")
    page = {
        f"{kind}s": list(filter(None, names))
        for kind in ("column", "feature")
        if (names := arguments.pop(f"html_{kind}"))
    } | ({"pictures": False} if arguments.pop("html_no_pictures") else {})
    if (page or arguments["html_new_rows"]) and not arguments["html"]:
        raise click.UsageError("The --html-… flags say what a page holds. Add --html map.html.")
    if arguments["review"] and arguments["output"] is None:
        raise click.UsageError("--review adds columns to a table. Name its file with -o.")
    if arguments["tolerance"] != USUAL_TOLERANCE and not (arguments["review"] or arguments["html"]):
        raise click.UsageError("--duplicate-tolerance needs a list of duplicates. Add --review.")
    shape = {
        name: arguments.pop(name)
        for name in ("map_from", "balance", "dimensions", "perplexity", "neighbors", "min_dist")
    }
    align = arguments.pop("align")
    drawn = (
        MapSettings(method=method, all_rows=not map_sample, align=align, **shape)
        if method
        else None
    )
    if drawn is not None:
        drawn.check()
        foreign = ("perplexity", "neighbors", "min_dist") if method == "anchored" else ("balance",)
        for name in (name for name in foreign if shape[name] != getattr(_MAP, name)):
            raise click.UsageError(f"{flag(name)} does not apply to --map {method}. Omit it.")
    elif align:
        raise click.UsageError("--align needs a map. Add --map anchored.")
    elif arguments["n_clusters"]:
        raise click.UsageError("--n-clusters needs a map. Add --map anchored.")
    elif shape["map_from"] or shape["balance"] != _MAP.balance or arguments["clusters"]:
        raise click.UsageError(
            "--map-from, --balance and --clusters need a map. Add --map anchored."
        )
    _run(embed_file, map_settings=drawn, page=page, **arguments)


@cli.command()
@click.argument("model", type=_OUTPUT)
@click.argument("file")
@click.option("-o", "--output", type=_OUTPUT, required=True, help=".csv, .tsv, .parquet or .npy.")
@_TOLERANCE
@read_flags
def apply(**arguments: Any) -> None:
    """Embed the rows of FILE with a saved MODEL, or place them if that is a saved map.

    With a map, it also says what is new in the rows.
    """
    from diffred_core.cli.embed import apply_model

    _run(apply_model, **arguments)


@cli.command()
@click.argument("file")
@click.option(
    "--methods",
    default=",".join((*QUICK, "diffred-refined")),
    help=f"Any of {', '.join(TITLES)}; or all.",
)
@_method_flags
@read_flags
def compare(**arguments: Any) -> None:
    """Score DiffRed and its rivals on FILE."""
    from diffred_core.cli.compare import compare_file

    _run(compare_file, **arguments)
