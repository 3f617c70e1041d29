"""A text encoder small enough for any test: the mean of a fixed random vector for each word."""

import json

import numpy as np

TOPICS = {
    "sport": "goal team coach fan match league player referee",
    "money": "bank rate fund bond card loan cash account",
    "health": "nurse drug ward fever doctor patient cough clinic",
}
_COMMON = "a trial i my the lost is was and although government thought otherwise everyone should"
WORDS = ["[UNK]", "[CLS]", "[SEP]", *" ".join([*TOPICS.values(), _COMMON]).split()]
WIDTH, LIMIT = 16, 32


def word_vectors(seed=0):
    """Words of one topic lie near each other, as they would for a real encoder."""
    rng = np.random.default_rng(seed)
    vectors = rng.normal(size=(len(WORDS), WIDTH))
    for at in range(len(TOPICS)):
        vectors[3 + 8 * at : 11 + 8 * at] += 2 * rng.normal(size=WIDTH)
    return vectors.astype(np.float32)


def naive_vector(text, seed=0):
    known = [WORDS.index(word) if word in WORDS else 0 for word in text.lower().split()]
    mean = word_vectors(seed)[[1, *known, 2]].mean(axis=0)
    return mean / np.linalg.norm(mean)


def topic_texts(count, seed=0):
    """Sentences of six words, and their topics."""
    rng = np.random.default_rng(seed)
    topics = [list(TOPICS)[at % len(TOPICS)] for at in range(count)]
    return [f"the {' '.join(rng.choice(TOPICS[t].split(), 4))} is lost" for t in topics], topics


def tiny_encoder(folder, seed=0):
    import onnx
    from onnx import TensorProto, helper, numpy_helper
    from tokenizers import Tokenizer, models, normalizers, pre_tokenizers, processors

    (folder / "onnx").mkdir(parents=True, exist_ok=True)
    tokenizer = Tokenizer(models.WordLevel({w: at for at, w in enumerate(WORDS)}, "[UNK]"))
    tokenizer.normalizer = normalizers.Lowercase()
    tokenizer.pre_tokenizer = pre_tokenizers.Whitespace()
    tokenizer.post_processor = processors.BertProcessing(("[SEP]", 2), ("[CLS]", 1))
    # As in the real model's file. Either would spoil a vector.
    tokenizer.enable_padding(length=8)
    tokenizer.enable_truncation(8)
    tokenizer.save(str(folder / "tokenizer.json"))
    (folder / "config.json").write_text(json.dumps({"max_position_embeddings": LIMIT}))
    graph = helper.make_graph(
        [helper.make_node("Gather", ["words", "input_ids"], ["last_hidden_state"])],
        "tiny",
        [helper.make_tensor_value_info("input_ids", TensorProto.INT64, ["texts", "tokens"])],
        [
            helper.make_tensor_value_info(
                "last_hidden_state", TensorProto.FLOAT, [None, None, WIDTH]
            )
        ],
        [numpy_helper.from_array(word_vectors(seed), "words")],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    onnx.save(model, folder / "onnx/model_quantized.onnx")
    return folder
