"""Builds the real Dockerfile with podman, and starts the image as the runner would."""

import hashlib
import os
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

from rcanary_ci.github.files import Owner, give_tree

ROOT = Path(__file__).parents[2]
RUNNER = Owner(1001, 1001)

_PODMAN = ["podman", "--runtime", "runc"]
_OPTIONS = ["--network", "host", "--ulimit", "nofile=4096:4096", "--ulimit", "nproc=4096:4096"]
_MOUNTS = ("workspace", "home", "workflow", "file_commands", "runner_temp")


def build_image():
    """The base is kept between runs, for as long as what it is made from stays the same."""
    script = Path(__file__).with_name("build-base-image")
    made_from = script.read_bytes() + Path("/etc/ssl/certs/ca-certificates.crt").read_bytes()
    made_from += subprocess.check_output(["rustc", "-vV"])
    base = f"localhost/rcanary-test-base:{hashlib.sha256(made_from).hexdigest()[:12]}"
    if subprocess.run([*_PODMAN, "image", "exists", base], check=False).returncode:
        subprocess.run(["nice", script, base], check=True)
    image = "localhost/rcanary-test"
    build = [
        "build",
        *_OPTIONS,
        "--layers",
        "--pull-never",
        "--build-arg",
        f"BASE={base}",
        "--tag",
        image,
        ROOT,
    ]
    subprocess.run(["nice", *_PODMAN, *build], check=True)
    return image


@contextmanager
def dummy_docker_socket(job):
    """Open to everyone, and connected to nothing."""
    path = job.folder / "docker.sock"
    path.unlink(missing_ok=True)
    with socket.socket(socket.AF_UNIX) as listener:
        # A socket's address is at most 108 bytes, and pytest's folders can be longer.
        folder = os.open(job.folder, os.O_PATH)
        listener.bind(f"/proc/self/fd/{folder}/{path.name}")
        os.close(folder)
        listener.listen()
        listener.setblocking(False)
        path.chmod(0o666)
        yield listener


def run_action(image, job, *, options=(), command=(), reproduce="never", **inputs):
    """Returns the result, with `connected` telling whether anything reached the dummy socket."""
    env = job.environment({"reproduce": reproduce, **inputs}) | {"HOME": "/github/home"}
    env = {name: value.replace(str(job.folder), "/github") for name, value in env.items()}
    for name in _MOUNTS:
        give_tree(job.folder / name, RUNNER)
    volumes = {job.folder / name: f"/github/{name}" for name in _MOUNTS}
    volumes[job.folder / "docker.sock"] = "/var/run/docker.sock"
    arguments = ["run", "--rm", "--pull=never", *_OPTIONS, "--workdir", "/github/workspace", *options]
    arguments += [f"--volume={source}:{target}" for source, target in volumes.items()]
    arguments += [f"--env={name}={value}" for name, value in env.items()]
    with dummy_docker_socket(job) as listener:
        done = subprocess.run(
            [*_PODMAN, *arguments, image, *command],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=600,
            check=False,
        )
        try:
            listener.accept()[0].close()
            connected = True
        except BlockingIOError:
            connected = False
    result = job.result(done.returncode, done.stdout.decode(errors="replace"))
    result.connected = connected
    print(result.log)
    return result
