"""Compiled code is run, so it is taken only from where no other user can write."""

import os

import pytest

from satgen import platform
from satgen.kernels.compiler import disk

as_root = pytest.mark.skipif(os.getuid() != 0, reason="only root can give a file away")
SOMEBODY = 54321


@pytest.fixture
def choose(tmp_path, monkeypatch):
    """Gives the folder that is used when `SATGEN_CACHE_DIR` names this one."""

    def chosen(folder):
        monkeypatch.setenv("SATGEN_CACHE_DIR", str(folder))
        return platform.cache_folder.__wrapped__()

    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "next"))
    return chosen


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "parent").mkdir(0o755)
    (tmp_path / "parent/cache").mkdir(0o755)
    monkeypatch.setattr(disk, "cache_folder", lambda: tmp_path / "parent/cache")
    return tmp_path / "parent/cache"


@pytest.mark.parametrize("mode", [0o777, 0o1777, 0o770, 0o702])
def test_a_folder_that_others_may_write_to_is_passed_over(choose, folder, tmp_path, mode, caplog):
    assert choose(folder) == folder
    folder.chmod(mode)
    assert choose(folder) == tmp_path / "next/satgen"
    assert f"other users can change {folder}" in caplog.text


@pytest.mark.parametrize(("mode", "is_used"), [(0o777, False), (0o775, False), (0o1777, True), (0o755, True)])
@pytest.mark.parametrize("way", ["direct", "link to it", "link in it"])
def test_others_must_not_be_able_to_replace_it(choose, folder, tmp_path, monkeypatch, mode, is_used, way):
    monkeypatch.setattr(platform, "_is_own_group", lambda _: False)
    given = {"direct": folder, "link to it": tmp_path / "link", "link in it": folder.parent / "link"}[way]
    if way != "direct":
        given.symlink_to(folder if way == "link to it" else tmp_path)
    folder.parent.chmod(mode)
    assert choose(given) == (given.resolve() if is_used else tmp_path / "next/satgen")


@as_root
@pytest.mark.parametrize("name", ["parent/cache", "parent", "link"])
def test_nothing_on_the_way_may_be_somebody_elses(choose, folder, tmp_path, name):
    (tmp_path / "link").symlink_to(folder)
    os.lchown(tmp_path / name, SOMEBODY, -1)
    assert choose(tmp_path / "link") == tmp_path / "next/satgen"


def test_what_is_made_is_private_under_any_umask(choose, folder, tmp_path):
    before = os.umask(0)
    try:
        assert choose(tmp_path / "a/b/c") == tmp_path / "a/b/c"
        disk.write("code", b"own")
    finally:
        os.umask(before)
    assert disk.read("code") == b"own"


@pytest.mark.parametrize("fault", ["writable", "link", "pipe", pytest.param("owner", marks=as_root)])
def test_a_file_that_others_could_change_is_made_again(folder, fault):
    file = folder / "code"
    disk.write("code", b"old")
    if fault == "writable":
        file.chmod(0o666)
    elif fault == "owner":
        os.chown(file, SOMEBODY, -1)
    else:
        file.rename(folder / "other")
        file.symlink_to(folder / "other") if fault == "link" else os.mkfifo(file)
    assert disk.read("code") is None
    with disk.locked("code"):
        disk.write("code", b"new")
    assert disk.read("code") == b"new"
    assert disk.read("other") in (None, b"old")
