"""A batch loses nothing: to bad files, to a dead worker, or to being killed."""

import json
import os
import signal
import subprocess
import sys
import time
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest
from known import CASES, PAPER, ROOT

import mdmp_exact as mdmp
from mdmp_exact.batch import worker


def markov(threshold, **keys):
    return {"support": {"x": "0..200"}, "moments": {"x": 1}, "objective": f"x >= {threshold}"} | keys


def write_problems(count):
    Path("problems.jsonl").write_text("".join(json.dumps(markov(k + 1)) + "\n" for k in range(count)))


def results(path="results.jsonl"):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def assert_markov(lines, count):
    assert [Fraction(line["upper"]["exact"]) for line in lines] == [Fraction(1, k + 1) for k in range(count)]


def test_each_kind_of_item_gets_its_line_and_a_rerun_does_only_what_changed(mdmp_command):
    Path("in").mkdir()
    Path("in/a.json").write_text(json.dumps(markov(4)))
    Path("in/b.toml").write_text("objective = ")
    Path("in/c.toml").write_text((CASES / "edge-barely-infeasible.toml").read_text())
    Path("in/d.jsonl").write_text(
        json.dumps(markov(2, moments={}, moments_from={"samples": "d.csv"}, order=1)) + "\n[\n"
    )
    Path("in/d.csv").write_text("x\n0\n1\n")
    command = ("batch", "in", "--out", "in/results.jsonl", "--certificates", "in/proofs", "--jobs", 1)
    status, out, _ = mdmp_command(*command)
    first = results("in/results.jsonl")
    assert status == 1
    assert [(Path(line["file"]).name, line["status"]) for line in first] == [
        ("a.json", "sharp"),
        ("b.toml", "error"),
        ("c.toml", "infeasible"),
        ("d.jsonl:1", "sharp"),
        ("d.jsonl:2", "error"),
    ]
    assert "not valid TOML" in first[1]["error"]
    assert "b.toml" in out
    assert "3 of 3 certificates accepted" in mdmp_command("verify", "in/proofs")[1]

    assert "3 of them from an earlier run" in mdmp_command(*command)[1]
    assert results("in/results.jsonl") == first

    Path("in/d.csv").write_text("x\n0\n2\n")
    Path("in/b.toml").write_text('objective = "x"\n[support]\nx = [5]')
    assert "2 of them from an earlier run" in mdmp_command(*command)[1]
    assert [line.get("upper", {}).get("exact") for line in results("in/results.jsonl")] == [
        "1/4",
        "5",
        None,
        "1/2",
        None,
    ]


def test_a_torn_last_line_is_done_again(mdmp_command):
    write_problems(3)
    mdmp_command("batch", "problems.jsonl", "--out", "results.jsonl", "--jobs", 1)
    whole = Path("results.jsonl").read_text()
    Path("results.jsonl").write_text(whole[:-40])
    assert "2 of them from an earlier run" in mdmp_command("batch", "problems.jsonl", "--out", "results.jsonl")[1]
    assert Path("results.jsonl").read_text() == whole


def test_a_killed_worker_costs_one_item(mdmp_command, monkeypatch):
    write_problems(6)
    mdmp_command("batch", "problems.jsonl", "--out", "calm.jsonl", "--jobs", 1)
    dump = worker.pickle.dump
    start, processes = worker.Worker.start, []
    with monkeypatch.context() as patch:
        patch.setattr(worker.Worker, "start", lambda self: processes.append(start(self)) or processes[-1])

        def kill_at_the_third(job, pipe):
            if job.source.endswith(":3"):
                processes[-1].kill()
            dump(job, pipe)

        patch.setattr(worker.pickle, "dump", kill_at_the_third)
        assert mdmp_command("batch", "problems.jsonl", "--out", "results.jsonl", "--jobs", 1)[0] == 1
    assert [line["status"] for line in results()] == ["sharp", "sharp", "error", "sharp", "sharp", "sharp"]
    assert "the worker died" in results()[2]["error"]
    assert mdmp_command("batch", "problems.jsonl", "--out", "results.jsonl")[0] == 0
    assert results() == results("calm.jsonl")
    assert_markov(results(), 6)


def heed_interrupts():
    """A background job inherits Ctrl-C as ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.mark.parametrize("name", ["the parent alone", "SIGKILL", "SIGINT"])
def test_a_killed_run_goes_on_where_it_stopped(mdmp_command, name):
    is_signal = name.startswith("SIG")
    if is_signal and sys.platform == "win32":
        pytest.skip("needs signals to a process group")
    write_problems(120)
    arguments = ["batch", "problems.jsonl", "--certificates", "proofs", "--out", "results.jsonl"]
    run = subprocess.Popen(
        [sys.executable, "-m", "mdmp_exact", *arguments],
        start_new_session=True,
        stderr=subprocess.PIPE,
        preexec_fn=heed_interrupts if is_signal else None,
    )
    while run.poll() is None and not (
        Path("results.jsonl").exists() and Path("results.jsonl").read_text().count("\n") >= 5
    ):
        time.sleep(0.002)
    if is_signal:
        os.killpg(run.pid, getattr(signal, name))
    else:
        run.kill()
    assert b"Traceback" not in run.communicate(timeout=120)[1]  # The workers hold this pipe until they end.
    done = Path("results.jsonl").read_text().count("\n")
    assert 5 <= done < 120
    assert mdmp_command("verify", "proofs")[0] == 0
    assert f"{done} of them from an earlier run" in mdmp_command(*arguments)[1]
    mdmp_command("batch", "problems.jsonl", "--certificates", "calm", "--out", "calm.jsonl")
    assert results() == results("calm.jsonl")
    assert_markov(results(), 120)


def test_time_limits(monkeypatch):
    assert [result.status for result in mdmp.solve_many([mdmp.example("paper-4.4")], time_limit=0)] == ["valid"]
    monkeypatch.setattr(worker, "GRACE_SECONDS", 0)
    (failure,) = mdmp.solve_many([CASES / "scale-fine-grid.toml"], time_limit=0)
    assert "timed out" in failure.error


def test_solve_many_keeps_the_order_of_its_input():
    arrived = []
    problems = [
        CASES / "scale-high-order.toml",
        mdmp.Problem(**markov(4)),
        "gone.toml",
        mdmp.Problem(**markov(4, moments={"x": -1})),
    ]
    found = mdmp.solve_many(problems, jobs=2, order=4, on_result=arrived.append)
    assert [result.status for result in found] == ["sharp", "sharp", "error", "infeasible"]
    assert found[1].upper.exact == Fraction(1, 4)
    assert sorted(map(id, arrived)) == sorted(map(id, found))


def test_a_dask_cluster_whose_workers_see_none_of_the_files(mdmp_command, tmp_path):
    import distributed
    import psutil

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **local) as cluster:
        Path("elsewhere").mkdir()
        os.chdir("elsewhere")  # The workers stay behind, so that no relative path means anything to them.
        write_problems(20)
        Path("d.csv").write_text("x\n0\n2\n")
        Path("d.json").write_text(json.dumps(markov(21, moments={}, moments_from={"samples": "d.csv"}, order=1)))
        arguments = ("--out", "results.jsonl", "--certificates", "proofs", "--scheduler", cluster.scheduler_address)
        assert mdmp_command("batch", "problems.jsonl", "d.json", *arguments)[0] == 0
        assert len(cluster.scheduler.workers) == 2
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        sockets = [connection for process in family for connection in process.net_connections()]
        assert {socket.laddr.ip for socket in sockets if socket.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        assert cluster.scheduler.n_tasks == 21
    assert_markov(results(), 21)
    assert "21 of 21 certificates accepted" in mdmp_command("verify", "proofs")[1]


def test_the_audit_of_the_papers_56_printed_values(mdmp_command):
    path = ROOT / "docs" / "examples" / "paper-claims.jsonl"
    assert mdmp_command("batch", path, "--out", "results.jsonl")[0] == 1
    found = [(side, line["order"], line[side]) for line in results() for side in ("lower", "upper")]
    rows = [row for row in PAPER if row["printed_chebyshev_u"]]
    assert [(side, order, line["claimed"]) for side, order, line in found] == [
        (row["side"], int(row["order"]), row["printed_chebyshev_u"]) for row in rows
    ]
    verdicts = {(row["case"], order, side): line["claim"] for row, (side, order, line) in zip(rows, found, strict=True)}
    assert Counter(verdicts.values()) == {"agrees": 36, "loose": 16, "refuted": 4}
    for (name, order, _), verdict in verdicts.items():
        assert (verdict == "loose") == (name in ("paper-4.3", "paper-4.4") and order >= 4)
        assert (verdict == "refuted") == (name == "paper-4.5" and order >= 7)
