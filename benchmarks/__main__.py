"""`python -m benchmarks [NAME ...]`. The variable DATA names the folder of reference data."""

import sys
from importlib import import_module

from benchmarks.common import print_table

NAMES = (
    "fitting",
    "starting",
    "live",
    "live_map",
    "reading",
    "maps",
    "clusters",
    "naming",
    "strangers",
    "review",
    "batches",
    "large_maps",
    "million",
    "meaning",
    "sharing",
    "extensions",
    "recommending",
    "scale",
    "classroom",
)

chosen = sys.argv[1:] or NAMES
if not set(chosen) <= set(NAMES):
    sys.exit(f"Choose among {', '.join(NAMES)}.")
for name in chosen:
    print(f"## {name}", flush=True)
    rows = list(import_module(f"benchmarks.{name}").run())
    verdicts = {True: "yes", False: "NO", None: ""}
    print_table(
        ("Work", "Measured", "Target", "Met"), [(*row[:3], verdicts[row[3]]) for row in rows]
    )
