"""What a column's name says about its purpose."""

import re
from enum import Enum
from functools import lru_cache

import numpy as np

# The plainest come first.
_LABELS = ["label", "labels", "class", "target", "y", "classes", "species", "category"]
_LABELS += ["cluster", "celltype", "outcome", "diagnosis", "variety", "digit", "group"]
_INDEXES = {"index", "idx", "row", "rownum", "rownumber", "no", "nr"}
_ID_WORDS = {"id", "ids", "uuid", "guid", "identifier", "barcode", "zip", "zipcode", "postcode"}
_IDS = {"key", "sku", "isbn", "ssn", "phone", "postalcode", "serial", "serialno", "sno"}
_OWNERS = "user|customer|client|patient|subject|sample|item|product|order|account|record|row"
_OWNED_ID = re.compile(rf"({_OWNERS}|serial|phone|invoice|student|employee)(id|no|nr|number)")
_DATE_WORDS = {"date", "datetime", "timestamp", "datum", "dob"}
_NAMES = {"name", "sample", "gene", "country", "word", "subject", "patient", "city", "region"}
_PLAIN_HEADINGS = {*_NAMES, *_DATE_WORDS, "id", "label", "labels", "class", "target", "species"}
_TARGETS = {"label", "labels", "target", "outcome"}
_RESPONSES = {"response", "quality", "grade", "status", "type", "kind", "result", "survived"}
_RESPONSES |= {"churn", "condition", "treatment", "batch", "stage", "subtype", "truth", "output"}
# What HTSeq and STAR count besides genes.
_HTSEQ = ("no_feature", "ambiguous", "too_low_aQual", "not_aligned", "alignment_not_unique")
TALLIES = {*_HTSEQ, *(f"__{name}" for name in _HTSEQ)}
TALLIES |= {"N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous"}
_FEATURE_KEY = re.compile(
    r"(entrez|ensembl|ncbi|hgnc)(gene)?(id|symbol)?|(gene|probe(set)?|transcript|otu|asv|feature)s?"
    r"(id|name|symbol)?|idref|(wave(number|length)|ramanshift|chemicalshift)s?(nm|cm1|1cm|um|ppm)?"
    r"|mz|cm1|nm"
)
_WHOLE_FACT = re.compile(
    r"(gene|tx|transcript|chrom|exon|cds|peak)?(start|end|stop|pos|position|length|len|width)"
    r"(bp|pos|position)?|chr|chrom|chromosome(name)?|strand|tss|taxid|(n|num)?exons|locus"
)
_ANY_FACT = re.compile(
    r"(percent(age)?|pct)?(gene)?gc(content|percent|pct)?|eff(ective)?len(gth)?|basemean|aveexpr"
    r"|log2?(fc|foldchange|cpm)|lfcse|[pq]val(ue)?|padj|adjpval|fdr|(row)?(mz|rt|retentiontime)"
    r"(min|med)?|(mol(ecular)?weight|mw)(kda)?|ppm|freq(uency)?(hz)?|energy(ev|kev)?|(2|two)theta"
)
_MAPS = r"[\w.-]{0,20}?(?:umap|t[-_.]?sne|pacmap|trimap|densmap|phate)"
# “MAP1” and “MAP2” are genes, so a plain “map” needs letters for its axes.
_AXES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<map>{_MAPS})[-_. ]?(?P<axis>\d+|[xyz])",
        r"(?P<map>map|layout|projection)[-_. ](?P<axis>[xyz])",
        rf"(?P<axis>[xyz])[-_. ](?P<map>{_MAPS})",
    )
]


class Role(Enum):
    """Each value completes the sentence "Set aside “name” as…"."""

    NUMBER = "numbers"
    INDEX = "a running index"
    ID = "an ID"
    DATE = "a date"
    LABEL = "a label"
    LAYOUT = "a map made earlier"
    RESPONSE = "describing the sample"
    TALLY = "a read counter's summary"
    DECLARED = "no feature, as the file says"
    BOOKKEEPING = "the survey's bookkeeping"
    CATEGORY = "a category"
    NAME = "names"
    TEXT = "free text"
    VECTOR = "vectors"
    MIXED = "a mix of numbers and text"
    EMPTY = "empty"
    OTHER = "neither numbers nor text"


def layout_columns(names: list[str]) -> dict[str, list[str]]:
    """The two or three columns of each map among `names`, such as umap_1 and umap_2."""
    maps: dict[str, dict[str, str]] = {}
    for name in filter(re.compile("(?i)map|sne|phate|layout|projection").search, names):
        if found := next(filter(None, (axis.fullmatch(name) for axis in _AXES)), None):
            maps.setdefault(found["map"], {})[found["axis"].lower()] = name
    return {
        name: [axes[axis] for axis in sorted(axes)]
        for name, axes in maps.items()
        if "".join(sorted(axes)) in ("01", "012", "12", "123", "xy", "xyz")
    }


def label_rank(name: str) -> int | None:
    """How plainly `name` says "label": 0 is the plainest, None is not at all."""
    words = _words(name)
    if "".join(words) in _LABELS:
        return _LABELS.index("".join(words))
    if len(words) == 2 and (words[1] == "label" or words[0] in ("label", "class", "target")):
        is_plain = words[1] in ("label", "id", "name", "class", "code", "index")
        return len(_LABELS) if is_plain else None
    return None


def names_any_target(name: str) -> bool:
    """Whether `name` says "what is to be predicted", which need not be a class."""
    return not _TARGETS.isdisjoint(_words(name))


def hints_at_a_response(name: str) -> bool:
    return label_rank(name) is not None or "".join(_words(name)) in _RESPONSES


def names_features(name: str) -> bool:
    """Whether a column so headed lists genes, wavelengths or the like."""
    return _FEATURE_KEY.fullmatch("".join(_words(name))) is not None


def describes_features(name: str, values: np.ndarray) -> bool:
    """Whether a numeric column of a table of features × samples is no sample."""
    joined = "".join(_words(name))
    if _WHOLE_FACT.fullmatch(joined) or says_id(name):
        return not (values[np.isfinite(values)] % 1).any()
    return names_features(name) or _ANY_FACT.fullmatch(joined) is not None


def is_unnamed(name: str) -> bool:
    pattern = r"#|Unnamed: 0(\.\d+)?|__index_level_\d+__|level_0|\.\.\.1|index"
    return re.fullmatch(pattern, name) is not None


def names_an_index(name: str) -> bool:
    return is_unnamed(name) or "".join(_words(name)) in _INDEXES


def says_id(name: str) -> bool:
    """Unlike “key”, “zip” or “phone”, such a name can mean nothing else."""
    words = _words(name)
    return names_an_id(name) and not ("".join(words) in _IDS or "zip" in words)


def is_doubtful(name: str) -> bool:
    """Whether a name that suggests a role may as well be a gene's, such as “ZIP” or “HLA-DOB”."""
    is_label = label_rank(name) is not None and name.lower() != "y"
    return not (is_label or says_id(name) or is_only_a_date(name) or is_unnamed(name))


def is_only_a_date(name: str) -> bool:
    return "".join(_words(name)) in _DATE_WORDS - {"dob"}


def names_an_id(name: str) -> bool:
    words = _words(name)
    if not words:
        return False
    joined = "".join(words)
    has_id_word = words[-1] in _ID_WORDS or (words[0] in _ID_WORDS and not words[-1].isdigit())
    return has_id_word or joined in _IDS or _OWNED_ID.fullmatch(joined) is not None


def names_a_date(name: str) -> bool:
    words = _words(name)
    is_moment = words[-2:] in (["created", "at"], ["updated", "at"])
    return is_moment or not _DATE_WORDS.isdisjoint(words[:1] + words[-1:])


def is_plain_heading(cell: str) -> bool:
    """Whether `cell` is far more likely to head a column of text than to be in one."""
    words = _words(cell)
    if len(words) == 2:
        return words[0] in _NAMES and words[1] in ("id", "name", "code", "symbol")
    return len(words) == 1 and words[0] in _PLAIN_HEADINGS


@lru_cache(maxsize=16)
def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
