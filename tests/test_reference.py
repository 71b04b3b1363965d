"""Agreement with the R packages genlasso 1.5 and genlassoinf. The files in tests/data are their output."""

import numpy as np
import pytest
from helpers import reference

import prutf_nb as pn

pytestmark = pytest.mark.filterwarnings("ignore::prutf_nb.ModelWarning")


@pytest.mark.parametrize("case", reference("genlasso"), ids=lambda case: case["name"])
def test_the_path_is_genlassos(case):
    expected = case["fusedlasso1d"]
    path = pn.path.solution_path(case["y"], 0, len(expected["lambda"]))
    assert path.knots == pytest.approx(expected["lambda"], rel=1e-11)
    assert path.positions.tolist() == expected["location"]
    assert path.signs.tolist() == expected["sign"]
    for first in case["trendfilter_first_knot"]:
        path = pn.path.solution_path(case["y"], first["ord"], 1)
        assert path.knots[0] == pytest.approx(first["check_lambda_exact"], rel=1e-11)
        assert path.positions[0] == first["dual_row"] + (first["ord"] + 1) // 2
        assert path.signs[0] == first["sign"]


def limit(value, sign):
    # R's 4e13 is its rounding of infinity.
    return sign * np.inf if value is None or abs(value) > 1e10 else value


@pytest.mark.parametrize("case", reference("genlassoinf"), ids=lambda case: case["name"])
def test_the_polyhedron_is_genlassoinfs(case):
    fit = pn.detect(case["y"], sigma=case["sigma"], method="prutf", refine=False, n_changes=case["steps"])
    assert fit.changepoints.tolist() == sorted(case["location"])
    for test in case["tests"]:
        result = fit.infer("polyhedron", test["type"], alternative="detected")
        j, sign = fit.changepoints.tolist().index(test["location"]), test["sign"]
        assert sign * result.contrasts[j] == pytest.approx(test["contrast"])
        assert sign * result.estimate[j] == pytest.approx(test["stat"])
        limits = np.sort(sign * fit.infer("polyhedron", test["type"]).truncation[j].ravel())
        assert limits == pytest.approx([limit(test["vlo"], -1), limit(test["vup"], 1)], rel=1e-6)
        assert result.pvalue[j] == pytest.approx(test["p_one_sided"], rel=1e-6, abs=0)
