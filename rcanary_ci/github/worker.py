"""The scan, in a process of its own inside the sandbox.

Not only cargo runs there, but everything that reads what the build wrote. A build script can forge a dump or
turn a source file into a link to a secret, and a privileged reader would quote it in a comment. The action
gets back nothing but JSON, which it validates.
"""

import gc
import json
import os
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from rcanary_ci.cargo.host import Host
from rcanary_ci.cargo.options import BuildOptions, parse_options
from rcanary_ci.errors import RcanaryError, unexpected
from rcanary_ci.github.event import lookup
from rcanary_ci.github.sandbox import Log, Sandbox
from rcanary_ci.report.json_format import from_data, to_data
from rcanary_ci.report.mention import Mention
from rcanary_ci.report.report import Report
from rcanary_ci.scan.request import Reproduce


@dataclass(frozen=True, slots=True)
class Job:
    project: str
    base: str | None
    whole: bool
    cargo_args: str
    toolchain: str
    may_install: bool
    mentions: list[Mention]
    repairs: bool
    reproduce: Reproduce

    def options(self) -> BuildOptions:
        options = parse_options(self.cargo_args)
        return replace(options, toolchain=self.toolchain or options.toolchain)


def scan_in_sandbox(sandbox: Sandbox, job: Job, build_env: Mapping[str, str], log: Log) -> Report:
    # -P keeps the working folder, which the build can write to, off the import path, and -I PYTHONPATH too.
    isolation = "-I" if sys.flags.isolated else "-P"
    command = [sys.executable, isolation, "-m", "rcanary_ci.github.worker", json.dumps(asdict(job))]
    env = {**build_env, "RCANARY_CACHE_DIR": str(sandbox.state / "rcanary")}
    status, output = sandbox.run(command, env, log)
    try:
        answer = json.loads(output)
    except (ValueError, RecursionError):
        raise RcanaryError(
            f"the scan ended with status {status} and no result",
            hint="See the log above. Status -9 usually means that the runner ran out of memory.",
        ) from None
    if lookup(answer, "error") is None:
        return from_data(lookup(answer, "report"))
    message, hint, detail = (
        str(lookup(answer, f"error.{part}") or "") for part in ("message", "hint", "detail")
    )
    raise RcanaryError(message.replace(str(sandbox.source), "$GITHUB_WORKSPACE"), hint=hint, detail=detail)


def _scan(job: Job) -> Report:
    # The privileged side imports this module too, and has no use for the analysis.
    from rcanary_ci.scan import ScanRequest, scan
    from rcanary_ci.scan.effort import EFFORTS

    project, options = Path(job.project), job.options()
    if job.may_install and options.target and not options.target.endswith(".json") and project.is_dir():
        # Should this fail, cargo names what is missing.
        env = {**os.environ, **({"RUSTUP_TOOLCHAIN": options.toolchain} if options.toolchain else {})}
        command = ["rustup", "target", "add", "--", options.target]
        with suppress(FileNotFoundError):
            subprocess.run(command, cwd=project, env=env, stdout=sys.stderr, check=False)
    request = ScanRequest(
        path=project,
        base=job.base,
        whole=job.whole and job.base is not None,
        recheck=tuple(map(Mention._make, job.mentions)),
        build=options,
        host=Host(progress=_progress),
        repairs=EFFORTS["always" if job.repairs else "never"],
        reproduce="always" if job.reproduce == "auto" and (job.whole or job.base is None) else job.reproduce,
    )
    return scan(request)


def _progress(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def _main() -> None:
    gc.set_threshold(1_000_000)  # As on the command line: parsed bodies have no cycles to collect.
    try:
        answer = {"report": to_data(_scan(Job(**json.loads(sys.argv[1]))))}
    except Exception as caught:
        error = caught if isinstance(caught, RcanaryError) else unexpected(caught)
        answer = {"error": {"message": str(error), "hint": error.hint, "detail": error.detail}}
    json.dump(answer, sys.stdout)


if __name__ == "__main__":
    _main()
