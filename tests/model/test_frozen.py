"""What stored links, notebooks and sweep files depend on. These values must never change."""

import hashlib

import numpy as np
import pytest

from smp import Clause, Model, Parity, TableFactor, Variable
from smp.generators import Recipe

VARIABLES = [Variable("sky", ["sun", "rain", "snow"]), Variable("wet"), Variable("glätte")]
TABLE = TableFactor([0, 1], [[1, 0.5], [0, 2], [1e-300, 3]])


def fingerprint(model):
    """As the digest, but blind to the last bits of an entry, in which platforms differ."""
    factors = [
        (f.scope, np.round(np.log(f.values), 6).tolist()) if isinstance(f, TableFactor) else f
        for f in model.factors
    ]
    text = repr((model.variables, factors, model.evidence))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@pytest.mark.parametrize(
    ("model", "digest"),
    [
        (
            Model(VARIABLES, [TABLE]),
            "c75c7a271a04ee366950d532f4f7d1bba8ea1215bd118cd6f23122dcb123d6c0",
        ),
        (
            Model(VARIABLES, [TABLE], {"sky": "snow"}, directed=True),
            "383288431142db8a1b6b69de64694e46d6aba5a16feabc4d4e30a3a80edd6ff5",
        ),
        (
            Model(VARIABLES, [Clause([0, 2], [2, 0])]),
            "5cefb7a78f184d91edd0657c5c720eb6eec3d6418ea29aa0fe58abda198a5e01",
        ),
        (
            Model(VARIABLES, [Parity([1, 2], odd=True)]),
            "68b52a26f874e758a93f0344b9cc03bdc511f61d86428b98d861de3a233c86a8",
        ),
    ],
)
def test_the_digest_is_frozen(model, digest):
    assert model.digest == digest


@pytest.mark.parametrize(
    ("recipe", "expected"),
    [
        (Recipe("ising"), "6ceab8a85ad62093"),
        (
            Recipe(
                "ising", {"rows": 3, "interaction": "attractive", "wrap": True, "observed": 4}, 7
            ),
            "2f862e49be486bfd",
        ),
        (Recipe("coding"), "7ab29224eb17f51c"),
        (Recipe("coding", {"bits": 60, "local": True}, 7), "7dacd4756fa53cbb"),
        (Recipe("coding", {"code": "hamming", "channel": "bit-flip"}, 7), "aea553d4ab7d4e30"),
        (Recipe("planning"), "f0e10b4ac3709d8d"),
        (
            Recipe("planning", {"packages": 3, "trucks": 2, "cities": 3, "horizon": 14}, 7),
            "42dc74e17d567e59",
        ),
    ],
)
def test_a_recipes_model_is_frozen(recipe, expected):
    assert fingerprint(recipe.build()) == expected
