"""The words of a text, in any script.

scikit-learn's tokens end at a combining mark, which cuts Hindi at its vowels, and at a space, which
makes one word of a Chinese clause. A text with neither gets exactly scikit-learn's tokens.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

# Thai, Lao, Myanmar, Khmer, kana and Han, without their punctuation.
UNSPACED = (
    "\u0e01-\u0e3a\u0e40-\u0e4e\u0e81-\u0ecd\u1000-\u103f\u1780-\u17d3\u3005\u3041-\u3096"
    "\u30a1-\u30fa\u30fc\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\uff66-\uff9f\U00020000-\U000323af"
)
_UNSPACED_RUN = re.compile(f"([{UNSPACED}]+)")
_PLAIN_WORD = re.compile(r"\w\w+")
LETTERS_A_WORD = 2


def words_of(text: str) -> list[str]:
    """Where a script has no spaces, each letter and each pair of letters stands for a word."""
    if not needs_care([text]):
        return _PLAIN_WORD.findall(text.lower())
    found = []
    for at, part in enumerate(_UNSPACED_RUN.split(unicodedata.normalize("NFC", text).lower())):
        if at % 2:
            letters = re.findall(f".[{_marks()}]*", part)
            found += [*letters, *map(str.__add__, letters, letters[1:])]
        else:
            found += re.findall(f"\\w[\\w{_marks()}]+", part)
    return found


def needs_care(texts: Iterable[str]) -> bool:
    """Whether scikit-learn's tokens would be wrong for one of them."""
    return any(not text.isascii() and _special().search(text) for text in texts)


def count_words(text: str) -> int:
    """Roughly, where there are no spaces to go by."""
    unspaced = 0 if text.isascii() else sum(map(len, _UNSPACED_RUN.findall(text)))
    return max(len(text.split()), unspaced // LETTERS_A_WORD)


@cache
def _special() -> re.Pattern[str]:
    return re.compile(f"[{UNSPACED}{_marks()}]")


@cache
def _marks() -> str:
    """Python's patterns have no class for them. Those of emoji are no parts of words."""
    signs = map(chr, [*range(0x300, 0x20D0), *range(0x2100, 0xFE00), *range(0x10000, 0x12000)])
    return "".join(sign for sign in signs if unicodedata.category(sign) in ("Mn", "Mc"))
