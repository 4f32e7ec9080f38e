"""The trade between CX and fidelity, as `analyze` shows it and as `cx_error` decides it."""

import numpy as np
import pytest
from drawn_states import fidelity, gaussian, unit
from simulators import simulate

import leafsep

VECTOR = unit(gaussian(6, real=False) ** 3)


def test_analyze_lists_what_each_floor_gives():
    assert leafsep.analyze(VECTOR, effort="low").tradeoff == ()
    analysis = leafsep.analyze(VECTOR, effort="low", tradeoff=True)
    counts = [point.cx_count for point in analysis.tradeoff]
    assert counts == sorted(counts) and len(counts) > 4 and analysis.tradeoff[-1].fidelity == 1
    for point in analysis.tradeoff[::3]:
        program = leafsep.synthesize(VECTOR, min_fidelity=point.min_fidelity, effort="low")
        assert (program.cx_count, program.fidelity) == (point.cx_count, point.fidelity)
    assert "min_fidelity" in str(analysis)
    assert analysis.to_dict()["tradeoff"][0]["cx_count"] == counts[0]


@pytest.fixture(scope="module")
def dial():
    floors = [0.01, *(1 - np.geomspace(0.9, 1e-5, 12)), 1]
    return [leafsep.synthesize(VECTOR, min_fidelity=floor, effort="low") for floor in floors]


@pytest.mark.parametrize("error", [0.2, 0.02, 1e-3, 1e-9])
def test_cx_error_picks_the_best_point_under_noise(error, dial):
    def merit(program):
        return program.fidelity * (1 - error) ** program.cx_count

    chosen = leafsep.synthesize(VECTOR, cx_error=error, effort="low")
    assert merit(chosen) >= max(map(merit, dial)) * (1 - error / 10)
    assert fidelity(simulate(chosen), VECTOR) == pytest.approx(chosen.fidelity, abs=1e-9)


def test_cx_error_keeps_to_a_floor_and_is_exact_without_noise():
    assert leafsep.synthesize(VECTOR, cx_error=0.2, min_fidelity=0.9, effort="low").fidelity >= 0.9
    assert leafsep.synthesize(VECTOR, cx_error=0, effort="low").fidelity == 1
