import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

from mdmp_exact.cli.main import main


@pytest.fixture
def mdmp_command(capsys, tmp_path, monkeypatch):
    """Run the command in a scratch folder, and give its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run
