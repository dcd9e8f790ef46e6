"""Each refusal has a control: the same probe, which is no generated program, succeeds outside the sandbox."""

import functools
import os
import shutil
import socket
import stat
import subprocess
import tempfile
from pathlib import Path

import pytest

from rcanary_ci.cargo.workspace import open_workspace
from rcanary_ci.reproduce.sandbox import Sandbox
from rcanary_ci.reproduce.tools import build_tools
from tests.support.repo import manifest, write_files

NOBODY = 65534


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    """In a folder that any user can enter."""
    project = write_files(tmp_path_factory.mktemp("app"), {"Cargo.toml": manifest(), "src/lib.rs": ""})
    with tempfile.TemporaryDirectory() as name:
        os.chmod(name, 0o755)
        shutil.copy(build_tools(open_workspace(project)).launcher, name)
        source = Path(__file__).with_name("probe.rs")
        subprocess.run(["rustc", "--edition=2021", source, "--out-dir", name], check=True)
        yield Path(name)


class Place:
    def __init__(self, programs, folder):
        self.probe, self.sandbox = programs / "probe", Sandbox(programs / "confine")
        self.scratch, self.outside = folder / "scratch", folder / "outside"
        for each in (folder, self.scratch, self.outside):
            each.mkdir(exist_ok=True)
            each.chmod(0o777)

    def inside(self, action, target="", seconds=5):
        return self.sandbox.run([self.probe, action, str(target)], self.scratch, seconds)

    def refuses(self, action, target=""):
        status, output = self.inside(action, target)
        return status == 1 and "Error" in output

    def control(self, action, target=""):
        return (
            subprocess.run([self.probe, action, str(target)], cwd=self.scratch, check=False).returncode == 0
        )


@pytest.fixture(params=["as this user", "as an ordinary user"])
def place(request, programs, monkeypatch):
    with tempfile.TemporaryDirectory() as name:
        found = Place(programs, Path(name))
        if request.param == "as an ordinary user" and os.geteuid() == 0:
            monkeypatch.setattr(
                subprocess, "Popen", functools.partial(subprocess.Popen, user=NOBODY, group=NOBODY)
            )
            found.owner = NOBODY
        yield found


@pytest.mark.parametrize(
    "action", ["read", "create", "append", "truncate", "chmod", "rename", "remove", "link"]
)
def test_a_file_outside_is_out_of_reach(place, action):
    file = place.outside / "notes"
    file.write_text("kept")
    os.chown(file, getattr(place, "owner", -1), -1)
    before = file.stat()
    assert place.refuses(action, file)
    assert (list(place.outside.iterdir()), file.stat(), file.read_text()) == ([file], before, "kept")
    assert place.control(action, file)


@pytest.mark.parametrize("action", ["append", "truncate", "chmod"])
def test_a_file_that_may_be_read_cannot_be_changed(place, action):
    file = place.outside / "libnative.so"
    file.write_text("kept")
    os.chown(file, getattr(place, "owner", -1), -1)
    place.sandbox = Sandbox(place.sandbox.launcher, (place.outside,))
    assert place.inside("read", file).status == 0
    assert place.refuses(action, file) and file.read_text() == "kept"


def test_the_scratch_folder_and_threads_work(place):
    assert [
        place.inside(*each).status for each in (("create", "file"), ("remove", "file.new"), ("thread",))
    ] == [0] * 3


@pytest.mark.skipif(os.geteuid() != 0, reason="making a device takes root")
def test_a_device_cannot_be_opened(place):
    null = place.outside / "null"
    os.mknod(null, stat.S_IFCHR, os.makedev(1, 3))
    null.chmod(0o666)
    assert place.refuses("read", null) and place.refuses("append", null)


@pytest.mark.parametrize(
    ("action", "family", "kind"),
    [
        ("tcp", socket.AF_INET, socket.SOCK_STREAM),
        ("udp", socket.AF_INET, socket.SOCK_DGRAM),
        ("unix", socket.AF_UNIX, socket.SOCK_STREAM),
    ],
)
def test_a_listener_is_out_of_reach(place, action, family, kind):
    with socket.socket(family, kind) as listener:
        listener.bind(str(place.outside / "socket") if action == "unix" else ("127.0.0.1", 0))
        address = listener.getsockname() if action == "unix" else "{}:{}".format(*listener.getsockname())
        if action == "unix":
            os.chmod(address, 0o777)
        if kind == socket.SOCK_STREAM:
            listener.listen()
        listener.setblocking(False)
        assert place.refuses(action, address)
        with pytest.raises(BlockingIOError):
            listener.recv(9) if action == "udp" else listener.accept()
        assert place.control(action, address)


def test_another_process_gets_no_signal(place):
    with subprocess.Popen([place.probe, "wait", ""]) as other:
        try:
            assert place.refuses("signal", other.pid) and other.poll() is None
            assert place.control("signal", other.pid) and other.wait(10) == -15
        finally:
            other.kill()


@pytest.mark.parametrize("action", ["fork", "spawn", "exec", "allocate"])
def test_there_is_no_new_program_and_no_more_memory(place, action):
    assert place.refuses(action)
    assert action == "allocate" or place.control(action)


def test_the_environment_is_clean(place, monkeypatch):
    monkeypatch.setenv("GITHUB_TOKEN", "dummy")
    assert sorted(place.inside("environment").output.split()) == ["HOME", "LANG", "LD_LIBRARY_PATH", "TMPDIR"]


@pytest.mark.parametrize("action", ["spin", "wait"])
def test_a_program_that_never_ends_is_ended(programs, tmp_path, action):
    assert Place(programs, tmp_path).inside(action, seconds=1).status in (None, -9)
