"""Whether texts are in English, and so which encoder can read them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from diffred_core.encoders.catalogue import (
    ENGLISH,
    MULTILINGUAL,
    BuiltIn,
    Encoder,
    built_in,
    how_to_install,
)
from diffred_core.encoders.loading import model_of
from diffred_core.support.text import quoted

_JUDGED_TEXTS, _JUDGED_LETTERS = 400, 300
# A word or two say little, so they need stronger evidence.
_ENGLISH_AT_LEAST, _SHORT_ENGLISH_AT_LEAST, _FEW_WORDS = 0.01, 0.001, 3
_MULTILINGUAL_FROM = 0.1
# A name or a phrase in Latin letters is sometimes misjudged, so those count only in numbers.
_SURE_WORDS, _UNSURE_FROM, _LAST_LATIN = 5, 0.15, "\u024f"
_ENGLISH_WORDS = "although the government thought otherwise everyone should remember yesterday"
_MULTILINGUAL_VOCABULARY = 100_000


@dataclass(frozen=True)
class Languages:
    """The share of texts that are not in English, and one in the commonest other language."""

    foreign_share: float
    example: str = ""

    @property
    def best_encoder(self) -> BuiltIn:
        """Without the extra, the English one serves for as long as most texts are English."""
        least = _MULTILINGUAL_FROM if MULTILINGUAL.can_run else 0.5
        return MULTILINGUAL if self.foreign_share >= least else ENGLISH


def languages_of(texts: Sequence[str]) -> Languages:
    """From a sample, in which texts with letters beyond ASCII have a part of their own."""
    worded = [text for text in texts if any(map(str.isalpha, text[:_JUDGED_LETTERS]))]
    n_foreign, seen, examples = 0.0, Counter[str](), dict[str, str]()
    is_sure = False
    for is_plain in (True, False):
        part = [text for text in worded if text.isascii() == is_plain]
        # Golden-ratio steps spread evenly, and fall in with no period of the rows.
        places = {int(at * 0.6180339887 % 1 * len(part)) for at in range(_JUDGED_TEXTS)}
        sample = part if len(part) <= _JUDGED_TEXTS else [part[at] for at in sorted(places)]
        for text in sample:
            if language := _other_language(text[:_JUDGED_LETTERS]):
                n_foreign += len(part) / len(sample)
                seen[language] += 1
                examples.setdefault(language, text)
                is_latin = max(filter(str.isalpha, text)) <= _LAST_LATIN
                is_sure = is_sure or not is_latin or len(text.split()) >= _SURE_WORDS
    share = min(n_foreign / (len(worded) or 1), 1.0)
    if not (is_sure or share >= _UNSURE_FROM):
        return Languages(0.0)
    return Languages(share, examples[seen.most_common(1)[0][0]])


def language_warning(encoder: Encoder, texts: Sequence[str]) -> str | None:
    """If the encoder knows only English, and some of the texts are in another language."""
    if not _knows_only_english(encoder):
        return None
    languages = languages_of(texts)
    if not languages.foreign_share:
        return None
    example, share = quoted(languages.example, 60), f"{max(languages.foreign_share, 0.01):.0%}"
    which = f"about {share} of the texts seem to be in another language, such as {example}"
    if len(texts) == 1:
        which = f"{example} seems to be in another language"
    return (
        f"The encoder {encoder.title} knows only English, and {which}. For such texts its results "
        f"mean little. Translate them, or encode all the data with {MULTILINGUAL.encoder.name}."
        + ("" if MULTILINGUAL.can_run else f" {how_to_install()}")
    )


def _knows_only_english(encoder: Encoder) -> bool:
    """By its vocabulary, which is then small and has a token for each common English word."""
    if known := built_in(encoder):
        return known is ENGLISH
    model = model_of(encoder, is_asked=False)
    is_fluent = len(model.token_starts(_ENGLISH_WORDS)) <= len(_ENGLISH_WORDS.split()) + 2
    return is_fluent and model.vocabulary_size < _MULTILINGUAL_VOCABULARY


def _other_language(text: str) -> str | None:
    ranked = _identifier().rank(text)
    is_short = len(text.split()) < _FEW_WORDS and text.isascii()
    least = _SHORT_ENGLISH_AT_LEAST if is_short else _ENGLISH_AT_LEAST
    return str(ranked[0][0]) if dict(ranked)["en"] < least else None


@cache
def _identifier() -> Any:
    from py3langid.langid import MODEL_FILE, LanguageIdentifier

    return LanguageIdentifier.from_model_file(MODEL_FILE, norm_probs=True)
