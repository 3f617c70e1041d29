"""Texts and images become features through an encoder: which one, and what to say about it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from diffred_core.data.job import Draft, Job, quoted
from diffred_core.encoders import encoding, terms
from diffred_core.encoders.catalogue import AUTO, NONE, PHOTOGRAPHS, Encoder, lacking_extra
from diffred_core.encoders.language import language_warning, languages_of
from diffred_core.encoders.locating import resolve
from diffred_core.errors import InputError
from diffred_core.support.text import counted


def meaning_names(width: int) -> list[str]:
    return [f"meaning_{at + 1}" for at in range(width)]


def wants_encoder(job: Job) -> bool:
    if job.like and job.like.width:
        return job.like.encoder is not None
    return job.options.encoder not in (None, NONE)


def choose_text_encoder(texts: Sequence[str], job: Job) -> int:
    """Settle the job's encoder, and return the width of its vectors."""
    if not any(texts):
        raise InputError(f"The text column of {job.name} is empty. Choose another.")
    asked = str(job.options.encoder)
    encoder = _use(resolve(_best_for(texts, job) if asked == AUTO else asked, "text"), job)
    return encoding.encode_texts(encoder, [""], is_asked=True)[0].shape[1]


def encoded_texts(name: str, texts: Sequence[str], width: int, job: Job) -> np.ndarray:
    encoder = job.encoder or _of_the_model("text", job)
    vectors, pieces = encoding.encode_texts(encoder, texts, is_asked=_is_asked(job))
    if vectors.shape[1] != width:
        raise InputError("The model's recipe does not fit its encoder. Save the model again.")
    if warning := language_warning(encoder, texts):
        job.warn(warning)
    if n_long := int(np.count_nonzero(pieces > 1)):
        job.note(
            f"{counted(n_long, 'text')} {'is' if n_long == 1 else 'are'} longer than the encoder "
            f"reads at once. Nothing was cut off: the vectors of up to {pieces.max():,} pieces of "
            "a text were averaged."
        )
    if empty := [row for row, text in enumerate(texts) if not text]:
        job.warn(
            f"{quoted(name)} is empty in {counted(len(empty), 'row')}, the first being row "
            f"{empty[0] + 1:,}. Such rows all get the same vector, which means nothing."
        )
    return vectors


def encode_images(draft: Draft, job: Job) -> None:
    images = draft.images
    assert images is not None
    if job.options.transpose or job.options.distances:
        raise InputError("Encoded images cannot be transposed or be distances. Turn that off.")
    if job.like and job.like.width:
        encoder = _of_the_model("image", job)
    else:
        asked = str(job.options.encoder)
        encoder = _use(resolve(PHOTOGRAPHS.encoder.name if asked == AUTO else asked, "image"), job)
    draft.X = encoding.encode_pictures(
        encoder, len(images), images.content, images.picture, images.ground, is_asked=_is_asked(job)
    )
    draft.names = meaning_names(draft.X.shape[1])
    job.note(
        f"The encoder {encoder.title} turned {counted(len(images), 'image')} into "
        f"{counted(draft.X.shape[1], 'feature')} each, by what they show."
    )


def require_encoder_used(job: Job) -> None:
    """An encoder that was asked for must not be passed over."""
    if job.options.encoder in (None, NONE) or job.encoder:
        return
    if job.like and job.like.width and not job.like.encoder:
        raise InputError("The model was fitted without an encoder. Leave the encoder option out.")
    if not (job.like and job.like.encoder):
        raise nothing_to_encode(job)


def nothing_to_encode(job: Job) -> InputError:
    return InputError(
        f"{job.name} has no images and no column of free text for the encoder. Name a column in "
        "the text column option, or leave the encoder option out."
    )


def _best_for(texts: Sequence[str], job: Job) -> str:
    languages = languages_of(texts)
    best = languages.best_encoder
    if best.can_run:
        return best.encoder.name
    raise lacking_extra(
        f"About {languages.foreign_share:.0%} of the texts in {job.name} are not in English, "
        f"such as {quoted(languages.example)}. An encoder for other languages"
    )


def _of_the_model(kind: str, job: Job) -> Encoder:
    """The recipe's encoder. The option may say where its folder is now."""
    saved = job.like and job.like.used_encoder
    if not saved or saved.kind != kind:
        raise InputError(f"{job.name} holds {kind}s, and the model does not take those. Check it.")
    asked = job.options.encoder
    if asked not in (None, AUTO, saved.name):
        given = None if asked == NONE else resolve(str(asked), kind)
        if given is None or given.revision != saved.revision:
            raise InputError(
                f"The model needs the encoder {saved.title}, as it was when the model was "
                "fitted. Leave the encoder option out, or name a copy of that encoder."
            )
        saved = replace(saved, name=given.name)
    return _use(saved, job)


def _use(encoder: Encoder, job: Job) -> Encoder:
    terms.require_allowed(encoder.name)
    job.encoder = encoder
    job.recipe.encoder, job.recipe.revision = encoder.name, encoder.revision
    job.recipe.needs(4)
    return encoder


def _is_asked(job: Job) -> bool:
    """Whether a person named the encoder, and not just a saved file."""
    return job.options.encoder is not None and not (job.like and job.options.encoder == AUTO)
