import errno
import os
import threading

import pytest

from edge.ports.linux.disk import PosixDisk


def test_only_the_owner_can_read(tmp_path):
    disk = PosixDisk(tmp_path / "state")
    disk.append("journal", [b"a"])
    disk.replace("settings", b"b")
    disk.close()
    modes = {path.name: path.stat().st_mode & 0o777 for path in tmp_path.rglob("*")}
    assert modes == {"state": 0o700, "journal": 0o600, "settings": 0o600}


def test_replace_syncs_the_draft_before_the_rename_and_the_folder_after(tmp_path, monkeypatch):
    seen = []
    monkeypatch.setattr(
        os, "fsync", lambda fd: seen.append((os.fstat(fd).st_ino, os.listdir(tmp_path)))
    )
    PosixDisk(tmp_path).replace("a", b"new")
    assert seen == [((tmp_path / "a").stat().st_ino, ["a.new"]), (tmp_path.stat().st_ino, ["a"])]


def test_a_stalled_card_does_not_hold_up_appends_and_all_is_synced_in_the_end(
    tmp_path, monkeypatch
):
    card_ready, synced = threading.Event(), []

    def fsync(descriptor):
        assert card_ready.wait(60)
        synced.append(os.fstat(descriptor))

    monkeypatch.setattr(os, "fsync", fsync)
    disk = PosixDisk(tmp_path)
    for _ in range(3):
        disk.append("a", [b"x"])
    assert not synced
    card_ready.set()
    disk.close()
    sizes = {facts.st_ino: facts.st_size for facts in synced}
    assert sizes[(tmp_path / "a").stat().st_ino] == 3 and tmp_path.stat().st_ino in sizes


def test_a_failed_sync_is_reported_by_the_next_append(tmp_path, monkeypatch):
    def fsync(descriptor):
        raise OSError(errno.EIO, "I/O error")

    monkeypatch.setattr(os, "fsync", fsync)
    disk = PosixDisk(tmp_path)
    disk.append("a", [b"x"])
    disk.close()
    with pytest.raises(OSError, match="I/O error"):
        disk.append("a", [b"y"])
