"""featureCounts: six columns about each gene, and then a column for each sample."""

import re
from dataclasses import replace

from diffred_core.data.formats.delimited import read_delimited
from diffred_core.data.job import Job
from diffred_core.data.rules import Rule
from diffred_core.data.tables.table import Table
from diffred_core.data.tables.transposing import transposed

_HEADER = re.compile(rb'^"?Geneid"? *([^\w" ]?)', re.MULTILINE | re.IGNORECASE)


def read_feature_counts(data: bytes, job: Job) -> Table:
    if not (job.options.transpose or job.follows(Rule.TURN_FEATURE_COUNTS)):
        return read_delimited(data, job)
    # A gene's exons are listed with semicolons, which could pass for the separator.
    header = _HEADER.search(data)
    options = replace(job.options, separator=(header and header[1].decode()) or "space")
    table = read_delimited(data, replace(job, options=options))
    job.turn("featureCounts")
    return transposed(replace(table, has_row_names=True), job)
