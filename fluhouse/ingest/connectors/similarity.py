"""How near each query is in meaning to influenza, by a sentence-embedding model."""

from collections.abc import Callable, Sequence

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from fluhouse.errors import FluhouseError

Encoder = Callable[[list[str]], ArrayLike]


def encoder(model: str) -> Encoder:
    """Load a sentence-embedding model, and return its function from texts to vectors."""
    try:
        from sentence_transformers import SentenceTransformer
    except ImportError:
        raise FluhouseError(
            "Embeddings are an extra. In fluhouse's folder, run `pip install '.[embeddings]'`. "
            "Or load a table with the columns query and similarity."
        ) from None
    try:
        return SentenceTransformer(model, device="cpu").encode  # type: ignore[no-any-return,unused-ignore]
    except (OSError, ValueError) as error:
        cause = str(error).partition("\n")[0]
        raise FluhouseError(
            f"The model {model} cannot be loaded: {cause} Give --model a name on huggingface.co, "
            "or a folder."
        ) from None


def similarities(encode: Encoder, queries: Sequence[str], concepts: Sequence[str]) -> pl.DataFrame:
    """Compute each query's mean cosine similarity to the concepts."""
    vectors = np.asarray(encode([*concepts, *queries]), float)
    of_concepts, of_queries = np.split(
        vectors / np.linalg.norm(vectors, axis=1)[:, None], [len(concepts)]
    )
    cosines = (of_queries @ of_concepts.T).mean(axis=1)
    return pl.DataFrame({"query": list(queries), "similarity": cosines.round(4)})
