import sys

import pytest

from fluhouse import FluhouseError
from fluhouse.ingest.connectors.similarity import encoder, similarities


def test_similarity_is_the_mean_cosine_with_the_concepts():
    vectors = {"flu": [2, 0], "cold": [0, 1], "both": [3, 4], "neither": [-1, 0]}
    found = similarities(
        lambda texts: [vectors[t] for t in texts], ["both", "neither"], ["flu", "cold"]
    )
    assert found.rows() == [("both", 0.7), ("neither", -0.5)]


def test_without_the_extra_it_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "sentence_transformers", None)
    with pytest.raises(FluhouseError, match=r"\[embeddings\]"):
        encoder("any")


def test_a_real_model_puts_flu_nearer_than_basketball():
    pytest.importorskip("sentence_transformers", reason="the extra `embeddings` is not installed")
    encode = encoder("sentence-transformers/all-MiniLM-L6-v2")
    near, far = similarities(encode, ["flu symptoms", "basketball"], ["influenza"])["similarity"]
    assert near > far
