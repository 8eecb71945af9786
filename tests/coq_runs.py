"""Running Coq on exported files. Most of a small file's time goes to its lemmas, so those can be compiled once."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import mdmp_exact as mdmp
from mdmp_exact.exports.coq.writing import LIBRARY, library_text


def _is_installed():
    root = shutil.which("coqc") and subprocess.check_output(["coqc", "-where"], text=True).strip()
    return root and all(Path(root, "user-contrib", name).is_dir() for name in ("Bignums", "Interval"))


# CI installs them, so there a test fails without them.
needs_coq = pytest.mark.skipif(not (os.environ.get("CI") or _is_installed()), reason="needs Coq, Bignums and Interval")
_LEFT_OUT = {
    "WithSmall": ("big_numbers", "interval_signs"),
    "WithBig": ("small_numbers", "interval_signs"),
    "WithInterval": ("small_numbers", "exact_signs"),
}


def exported(keys, folder, **options):
    problem = keys if isinstance(keys, mdmp.Problem) else mdmp.Problem(**keys)
    mdmp.export(problem, folder / "exported.v", to="coq", **options)
    return (folder / "exported.v").read_text(encoding="utf-8")


def coqc(folder, name, text):
    (folder / f"{name}.v").write_text(text, encoding="utf-8")
    return subprocess.run(["coqc", f"{name}.v"], cwd=folder, capture_output=True, encoding="utf-8", check=False)


def statement_of(text):
    return text[text.index("Module Statement.") : text.index("(** * The lemmas *)")]


def proof_of(text):
    return text[text.index("(** * The proof *)") :]


class Coq:
    """Checks a file's statement and proof, with the lemmas from a compiled module."""

    def __init__(self, folder):
        self.folder = folder

    def library_for(self, text):
        name = "WithInterval" if "Module Enclosures" in text else "WithBig" if "From Bignums" in text else "WithSmall"
        if not (self.folder / f"{name}.vo").exists():
            parts = ["words", "concentration", *(part for part in LIBRARY if part not in _LEFT_OUT[name])]
            done = coqc(self.folder, name, "\n".join(map(library_text, parts)))
            assert done.returncode == 0, done.stderr
        return f"Require Import Reals QArith List Lra {name}.\nImport ListNotations.\nOpen Scope R_scope.\n"

    def run(self, text, proof=None):
        """Give Coq's complaint, which is empty if it accepts."""
        whole = self.library_for(text) + statement_of(text) + (proof or proof_of(text))
        done = coqc(self.folder, "trial", whole)
        return re.sub(r"\s+", " ", done.stderr) or ("it stopped" if done.returncode else "")
