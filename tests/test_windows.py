"""What differs on Windows, each by simulation."""

import ast
import errno
import io
import os
import pickle
import queue
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import filelock
import pytest
from known import ROOT

import mdmp_exact as mdmp
from mdmp_exact.batch import ledger, pools
from mdmp_exact.cli import main as command
from mdmp_exact.cli import progress
from mdmp_exact.exports import files

PROBLEM = 'objective = "\u03be >= 1"\n[support]\n"\u03be" = "0..3"\n'


class _Windows:
    """Stands for `sys` in one module."""

    platform = "win32"

    def __getattr__(self, name):
        return getattr(sys, name)


def test_no_cast_depends_on_the_platforms_integer():
    # Before NumPy 2, `int` as a dtype has 32 bits on Windows.
    for path in (ROOT / "mdmp_exact").rglob("*.py"):
        for call in (node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Call)):
            kinds = [keyword.value for keyword in call.keywords if keyword.arg == "dtype"]
            kinds += call.args[:1] if getattr(call.func, "attr", "") == "astype" else []
            assert not any(ast.unparse(kind) in ("int", "np.int_", "np.intc", "'int'") for kind in kinds), path


def test_values_past_32_bits_are_not_wrapped():
    # Cut to 32 bits, f would be x at each point. The upper claim would then pass, and the lower one fail.
    problem = {"objective": "abs(x) + 2^32*(x > 0)", "support": {"x": "0..20"}, "moments": {"x": "1"}}
    head = {"format": "mdmp-certificate/1", "problem": problem, "variables": ["x"], "digits": 15, "precision": 64}
    with pytest.raises(mdmp.CertificateError, match="at x = 1, by 4294967296"):
        mdmp.verify(head | {"upper": {"status": "valid", "bound": "1", "dual": {"x": "1"}}})
    assert mdmp.solve(mdmp.Problem(**problem)).lower.exact == 1 + Fraction(2**32, 20)


def test_patterns_that_the_shell_left_are_expanded(mdmp_command):
    for name in ("a.toml", "b[1].toml"):
        Path(name).write_text(PROBLEM, "utf-8")
    assert "2 problem(s)" in mdmp_command("batch", "*.toml", "--out", "r.jsonl", "--certificates", "c", "--jobs", 1)[1]
    assert "2 of 2 certificates" in mdmp_command("verify", "c/*.json")[1]
    assert mdmp_command("verify", "none*.json")[0] == 2


def test_redirected_output_is_utf_8(tmp_path, monkeypatch):
    (tmp_path / "p.toml").write_text(PROBLEM, "utf-8")
    monkeypatch.setattr(command, "sys", _Windows())
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(saved := io.BytesIO(), "cp1252"))
    assert command.main(["solve", str(tmp_path / "p.toml")]) == 0
    assert "P(\u03be >= 1)" in saved.getvalue().decode("utf-8")


@pytest.mark.parametrize("fails", [False, True])
def test_an_exported_script_writes_utf_8_when_it_is_redirected(tmp_path, fails):
    problem = mdmp.Problem(support={"\u03be": "0..3"}, moments={"\u03be": 1}, objective="\u03be >= 2")
    mdmp.export(problem, path := tmp_path / "proof.py", to="python", side="upper")
    text = path.read_text("utf-8").replace("sys.platform", "'win32'")
    path.write_text(text + ("require(False, '\u03be')\n" if fails else ""), "utf-8")
    run = subprocess.run([sys.executable, path], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "P(\u03be >= 2) <= 1/2" in run.stdout.decode("utf-8")
    assert run.stderr.decode("utf-8").splitlines() == ["NOT PROVED: \u03be"] * fails


def test_a_closed_pipe_ends_quietly(tmp_path, monkeypatch):
    class Closed(io.TextIOWrapper):
        def write(self, _text):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(command, "sys", _Windows())
    with Closed(open(tmp_path / "pipe", "wb")) as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        assert command.main(["examples"]) == 141


def test_a_wait_for_a_worker_can_be_interrupted(monkeypatch):
    class Queue(queue.SimpleQueue):
        def get(self, timeout=None):
            assert timeout is not None, "Ctrl-C cannot end this wait on Windows"
            return super().get(timeout=timeout)

    monkeypatch.setattr(pools.queue, "SimpleQueue", Queue)
    assert mdmp.solve_many([mdmp.example("two-moments")], jobs=1)[0].status == "sharp"


def test_a_worker_does_not_wait_for_jobs_on_its_standard_input():
    # On Windows, loading CVXOPT's OpenBLAS hangs while another thread reads a pipe there. Wine does not show that.
    script = (
        "import os, stat, sys; from mdmp_exact.batch import serve\n"
        "def is_pipe():\n"
        "    if sys.platform == 'win32':\n"  # A library with a C runtime of its own asks the system for the handle.
        "        import _winapi as w\n"
        "        return w.GetFileType(w.GetStdHandle(w.STD_INPUT_HANDLE)) == w.FILE_TYPE_PIPE\n"
        "    return stat.S_ISFIFO(os.fstat(0).st_mode)\n"
        "before = is_pipe(); serve.run_job = lambda job: (job, before, is_pipe()); serve.serve()"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as worker:
        pickle.dump(job := b"\r\n\x1a", worker.stdin)
        worker.stdin.flush()
        assert [pickle.load(worker.stdout) for _ in range(2)] == [None, (job, True, False)]
    assert worker.returncode == 0


def test_progress_needs_no_escape_sequence(monkeypatch):
    class Console(io.StringIO):
        def isatty(self):
            return True

        def shown(self):
            line = ""
            for part in self.getvalue().split("\r"):
                line = part + line[len(part) :]
            return line.rstrip()

    monkeypatch.setattr(progress, "sys", _Windows())
    monkeypatch.setattr(progress, "_PAUSE", 0)
    monkeypatch.setattr(sys, "stderr", console := Console())
    with progress.ProgressLine() as line:
        line.say("a long text " * 40)
        line.say("short")
        assert console.shown().split()[1:] == ["s", "short"]
    assert console.shown() == ""
    assert console.getvalue().endswith("\r")


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_file_that_is_open_elsewhere(tmp_path, monkeypatch, refusals):
    answers, replace = iter(range(refusals)), os.replace

    def busy(*paths):
        if next(answers, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(*paths)

    monkeypatch.setattr(files, "sys", _Windows())
    monkeypatch.setattr(os, "replace", busy)
    (path := tmp_path / "r.jsonl").write_text("old")
    if refusals > 2:
        with pytest.raises(mdmp.InputError, match="Access is denied"):
            files.write_atomically(path, "new")
    else:
        files.write_atomically(path, "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old" if refusals > 2 else "new"]


def test_a_second_batch_is_kept_off_without_fcntl(tmp_path, monkeypatch):
    monkeypatch.setattr(ledger, "sys", _Windows())
    monkeypatch.setattr(filelock, "FileLock", filelock.SoftFileLock)
    monkeypatch.setitem(sys.modules, "fcntl", None)
    for _ in range(2):
        with ledger.exclusive(tmp_path / "r"), pytest.raises(mdmp.InputError, match="another batch"):
            ledger.exclusive(tmp_path / "r").__enter__()
