"""The same settings and seed give the numbers that the first release computed."""

import json
from pathlib import Path

import pytest

from smp import Settings, infer, read_model
from smp.locations import APP_ROOT
from tests.oracles import assert_marginals

RUNS = json.loads((Path(__file__).parent / "frozen" / "results-1.json").read_text("utf-8"))


@pytest.mark.parametrize("run", RUNS, ids=lambda run: Path(run["model"]).stem)
def test_a_released_result_is_computed_again(run):
    result = infer(read_model(APP_ROOT / run["model"]), Settings(**run["settings"]))
    assert_marginals(result.marginals, run["marginals"], 1e-9)
    assert result.log10_z == pytest.approx(run["log10_z"], abs=1e-9)
    assert (result.z_kind, result.iterations) == (run["z_kind"], run["iterations"])
