import math
import sys
from pathlib import Path
from random import Random

import pytest

from bench.__main__ import all_cases, choose, measure
from bench.core import FEWEST_TURNS, Bench
from bench.gapbs import KernelRun, sweep
from bench.inputs import Inputs
from bench.process import BenchError, Process, run
from bench.results import Result, Size, Speed
from bench.roundwise import Roundwise


def test_speed_is_the_ratio_of_medians() -> None:
    result = Result("x", [0.1, 0.2, 9.0], [0.3, 0.3, 0.01], Speed(1.25))
    assert result.row("s/c") == (
        "| s/c | x | at least 1.25x | 200 ms | 300 ms (gapbs) | 1.5x the speed "
        "| 0.00111 to 3, 3 turns, unsettled | yes |"
    )
    assert Result("x", [0.3], [0.2], Speed(1.25)).met() is False
    assert Result("x", [0.3], [0.2]).met() is None


def test_size_is_held_against_the_peer_or_alone() -> None:
    assert Result("x", [130e6], [100e6], Size(1.25), "bytes").met() is False
    assert Result("x", [120e6], [100e6], Size(1.25), "bytes").met() is True
    row = Result("x", [1.5e9], target=Size(1e9), unit="bytes").row("s/c")
    assert row == "| s/c | x | at most 1 GB | 1.5 GB |  |  |  | **no** |"


def test_a_drift_that_hits_both_sides_of_a_turn_leaves_the_interval_narrow() -> None:
    drift = [1, 3, 9, 2, 7, 1, 5]
    paired = Result("x", drift, [2 * seconds for seconds in drift])
    assert paired.interval() == (2, 2)
    assert not Result("x", drift, paired.peer[::-1]).is_settled()


def test_the_interval_holds_the_true_ratio_19_times_in_20() -> None:
    random = Random(1)

    def holds() -> bool:
        ours, peer = ([k * random.lognormvariate(0, 0.2) for _ in range(9)] for k in (1, 2))
        low, high = Result("x", ours, peer).interval()
        return low <= 2 <= high

    assert 90 <= sum(holds() for _ in range(100)) < 100


def test_turns_go_on_until_the_ratio_is_settled_or_a_cap_is_reached() -> None:
    def turns(noise, most_turns=40, most_seconds=1e9):
        random, bench = Random(1), Bench(None, None, None, most_turns, most_seconds)
        (row,) = bench.settle(lambda _: [Result("x", [random.lognormvariate(0, noise)], [1])])
        return len(row.ours), row.is_settled()

    assert turns(0.01) == (FEWEST_TURNS, True)
    count, is_settled = turns(0.25)
    assert FEWEST_TURNS < count < 40 and is_settled
    assert turns(3, most_turns=12) == (12, False)
    assert turns(3, most_seconds=0) == (3, False)


def test_the_sweep_is_not_fooled_by_a_slow_spell() -> None:
    tried = []

    def seconds(delta: int) -> float:
        tried.append(delta)
        return (1 + abs(math.log2(delta) - 6)) * (2.5 if 6 <= len(tried) <= 8 else 1)

    assert sweep(seconds) == 64
    assert max(tried) < 1 << 20


def test_the_sweep_is_not_fooled_by_one_quiet_moment() -> None:
    calls = []

    def seconds(delta: int) -> float:
        calls.append(delta)
        is_quiet = len(calls) in (7, 8) or len(calls) > 45
        return (1 + abs(math.log2(delta) - 11) / 6) * (1 if is_quiet else 2)

    assert sweep(seconds) == 2048


def test_gapbs_times_are_parsed() -> None:
    printed = "Read Time: 9\nTrial Time:  0.3\nTrial Time:  0.1\nTrial Time:  0.2\n"
    assert KernelRun(Process(1, 1, printed)).compute_seconds == 0.2
    with pytest.raises(BenchError):
        KernelRun(Process(1, 1, "")).numbers(r"reaches (\d+)")


def test_a_process_is_measured_and_its_failure_reported() -> None:
    assert run([sys.executable, "-c", "b'x' * 300_000_000"]).peak_bytes > 300e6
    with pytest.raises(BenchError, match="no such graph"):
        run([sys.executable, "-c", "raise SystemExit('no such ' + 'graph')"])


def test_an_input_is_made_once_and_never_left_half_made(tmp_path: Path) -> None:
    inputs = Inputs(Roundwise(tmp_path, tmp_path), tmp_path, tmp_path)

    def fail(path: Path) -> None:
        path.write_text("half")
        raise BenchError("full disk")

    with pytest.raises(BenchError):
        inputs.cached("a.el", fail)
    inputs.cached("a.el", lambda path: path.write_text("whole"))
    assert inputs.cached("a.el", fail).read_text() == "whole"


def test_cases_are_chosen_by_suite_name_or_wildcard() -> None:
    cases = all_cases()
    assert list(choose(cases, ["sssp/kron-galois"])) == ["sssp/kron-galois"]
    assert set(choose(cases, ["sssp/ne-*"])) < set(choose(cases, ["sssp"]))
    with pytest.raises(BenchError):
        choose(cases, ["sss"])


def test_a_greedy_case_does_not_hide_a_later_peak_and_a_failure_ends_no_run(capfd) -> None:
    def greedy(_):
        return [Result("greedy", [len(b"x" * 400_000_000)])]

    def modest(_):
        peak = run([sys.executable, "-c", "b'x' * 200_000_000"]).peak_bytes
        return [Result("modest", [peak], target=Size(300e6), unit="bytes")]

    def failing(_):
        raise BenchError("wrong answer")

    assert not measure({"a": greedy, "b": failing, "c": modest}, None)
    rows = capfd.readouterr().out.splitlines()[-2:]
    assert "failed" in rows[0] and "modest" in rows[1] and rows[1].endswith("| yes |")
