"""What a column's name says about its purpose."""

import re
from functools import lru_cache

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


def names_an_index(name: str) -> bool:
    is_unnamed = re.fullmatch(r"#|Unnamed: 0(\.\d+)?|__index_level_\d+__|level_0|\.\.\.1", name)
    return is_unnamed is not None or "".join(_words(name)) in _INDEXES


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
