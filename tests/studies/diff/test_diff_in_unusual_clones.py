"""Git LFS, sparse and shallow clones, and the ways in which git names a file to its diff driver."""

import hashlib
import subprocess

from support import cli

import planspec
from planspec.files import git

PARENT = "contributions { rate = 10% }\ncrediting { rate = 1% }\nconversion { rate = 6% }"
TABLE = "age;rate\n18-70;{}%\n"


def pointer(text):
    oid = hashlib.sha256(text.encode()).hexdigest()
    return oid, f"version https://git-lfs.github.com/spec/v1\noid sha256:{oid}\nsize {len(text)}"


def test_a_table_in_lfs_is_read_behind_its_pointer(repo):
    oid, text = pointer(TABLE.format(10))
    repo.commit({"fund.plan": PARENT.replace("10%", 'by age from "rates.csv"'), "rates.csv": text})
    (repo.root / "rates.csv").write_text(TABLE.format(10))
    assert not planspec.diff().changed
    (repo.root / "rates.csv").write_text(TABLE.format(12))
    assert "git lfs fetch" in cli("diff").err
    repo.write({f".git/lfs/objects/{oid[:2]}/{oid[2:4]}/{oid}": TABLE.format(10).rstrip()})
    assert "ages 18..70: 10% → 12%" in cli("diff").out


def test_what_a_sparse_checkout_leaves_out_is_not_deleted(repo):
    repo.commit({"far/parent.plan": PARENT, "near/fund.plan": 'extends "../far/parent.plan"'})
    repo.git("sparse-checkout", "set", "near")
    assert not (repo.root / "far").exists() and not planspec.diff().changed


def test_a_suffix_in_capitals_is_a_plan(repo):
    repo.commit({"Fund.PLAN": PARENT})
    repo.write({"Fund.PLAN": PARENT.replace("6%", "5%")})
    assert "6% → 5%" in cli("diff").out


def test_a_shallow_clone_is_named_as_the_cause(repo, tmp_path, monkeypatch):
    repo.commit({"fund.plan": PARENT})
    repo.commit({"fund.plan": PARENT.replace("6%", "5%")})
    repo.git("clone", "--depth=1", repo.root.as_uri(), str(tmp_path / "shallow"))
    monkeypatch.chdir(tmp_path / "shallow")
    assert "git fetch --unshallow" in cli("diff HEAD~1").err


def test_another_users_repository_is_named_as_the_cause(folder, monkeypatch):
    said = b"fatal: detected dubious ownership\n\tgit config --global --add safe.directory /x\n"
    monkeypatch.setattr(git, "run_git", lambda *_: subprocess.CompletedProcess([], 128, b"", said))
    assert "belongs to another user" in cli("diff").err


def test_the_driver_finds_the_parent_under_relative_names(repo, tmp_path, monkeypatch):
    repo.commit({"sub/parent.plan": PARENT, "sub/fund.plan": 'extends "parent.plan"'})
    blob = repo.git("rev-parse", "HEAD:sub/fund.plan").strip()
    (tmp_path / "old").write_text('extends "parent.plan"\n')
    repo.write({"sub/fund.plan": 'extends "parent.plan"\nconversion { rate = 5% }'})
    monkeypatch.setenv("GIT_PREFIX", "sub/")
    handed = ["fund.plan", tmp_path / "old", blob, "100644", "sub/fund.plan", "0" * 40, "100644"]
    assert "6% → 5%" in cli("diff", "--git-driver", "--", *handed).out


def test_the_driver_compares_files_outside_the_repository(repo, tmp_path):
    old, new = tmp_path / "a.plan", tmp_path / "b.plan"
    old.write_text(PARENT)
    new.write_text(PARENT.replace("6%", "5%"))
    handed = [old, old, "0" * 40, "100644", new, "0" * 40, "100644", new, ""]
    assert "6% → 5%" in cli("diff", "--git-driver", "--", *handed).out
