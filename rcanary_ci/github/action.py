"""`rcanary action`: from the runner's event and inputs to comments, alerts, outputs and an exit status."""

import os
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path

from rcanary_ci.cargo.options import parse_options
from rcanary_ci.errors import RcanaryError, unexpected
from rcanary_ci.github.api import Pacing
from rcanary_ci.github.cache import restore_cache, save_cache
from rcanary_ci.github.checkout import Checkout, check_out
from rcanary_ci.github.code_scanning import sarif_for_alerts
from rcanary_ci.github.delivery import Destination, announce, connect, deliver
from rcanary_ci.github.environment import job_environment
from rcanary_ci.github.event import Event, Plan, plan_scan, read_event
from rcanary_ci.github.files import locate, runner_owner, write_file
from rcanary_ci.github.git import Git
from rcanary_ci.github.handoff import Handoff, read_handoff, render_handoff, verify_origin
from rcanary_ci.github.inputs import Inputs, read_inputs
from rcanary_ci.github.review import open_mentions
from rcanary_ci.github.runner import Runner
from rcanary_ci.github.sandbox import Sandbox, open_on_runner, open_sandbox
from rcanary_ci.github.worker import Job, scan_in_sandbox
from rcanary_ci.report.finding import LEVELS
from rcanary_ci.report.markdown import code_block, escape
from rcanary_ci.report.mention import Mention
from rcanary_ci.report.report import STRICT, Report
from rcanary_ci.report.text import render_text
from rcanary_ci.report.wording import failing_gaps

_NOTHING_POSTED = {"comment-status": "skipped", "sarif-status": "skipped"}
_DETAIL_CHARACTERS = 20_000


def main() -> int:
    return run(os.environ, Pacing())


def run(env: Mapping[str, str], pacing: Pacing) -> int:
    runner = Runner(env)
    try:
        event, inputs = read_event(env), read_inputs(env)
        if env.get("RCANARY_STEP") == "publish":
            return _publish(event, inputs, runner, pacing)
        return _check(event, inputs, env, runner, pacing)
    except RcanaryError as error:
        _report_failure(error, runner)
    except OSError as error:
        _report_failure(
            RcanaryError(str(error), hint="Check the runner's free space and permissions."), runner
        )
    except Exception as error:
        # Later steps rely on the outputs, and a traceback can quote the pull request's text.
        _report_failure(unexpected(error), runner)
    return 2


def _check(event: Event, inputs: Inputs, env: Mapping[str, str], runner: Runner, pacing: Pacing) -> int:
    plan = plan_scan(event, inputs.mode)
    if plan is None:
        runner.log("The push deleted its ref, so there is nothing to scan.")
        runner.set_outputs(_NOTHING_POSTED)
        return 0
    parse_options(inputs.cargo_args)  # A typo should not have to wait for the checkout and apt.
    sarif_file = locate(event.workspace, "sarif-file", inputs.sarif_file)
    report_file = locate(event.workspace, "report-file", inputs.report_file) if inputs.report_file else None

    api = connect(event, inputs, pacing)
    mentions: list[Mention] = []
    if api and plan.pull_request and not plan.whole and (inputs.comment or report_file):
        mentions = open_mentions(api, plan.pull_request, inputs.category)
    checkout, report = _scan(event, inputs, plan, mentions, env, runner)

    # The files come first: they are what remains if GitHub cannot be reached.
    owner = runner_owner(event.workspace)
    sarif = sarif_for_alerts(report, inputs.category)
    write_file(sarif_file, sarif, owner)
    if report_file and plan.pull_request:
        write_file(report_file, render_handoff(Handoff(plan.pull_request, checkout.commit, report)), owner)
    with runner.group("Findings") as log:
        log(render_text(report))

    to = Destination(checkout.commit, checkout.ref, plan.pull_request, plan.whole)
    delivery = deliver(api, report, sarif, to, event, inputs)
    announce(delivery, runner, inputs.fail_on, annotate=True)
    runner.set_outputs(
        {
            "findings": len(report.new),
            **{f"{level}s": report.count(level) for level in LEVELS},
            "existing": len(report.existing),
            "fixed": len(report.fixed) + len(delivery.fixed_since_commented),
            "complete": report.complete,
            # The runner does not translate a container's paths on the way out.
            "sarif-file": str(sarif_file).removeprefix(f"{event.workspace}/"),
            **delivery.statuses(),
        }
    )
    chosen = (*inputs.fail_on_gaps, *(STRICT if inputs.strict else ()))
    if kinds := report.gaps_among(chosen):
        runner.annotate(
            "error", f"The check fails because {failing_gaps(kinds)}. The summary has the details."
        )
    return report.exit_status(inputs.fail_on, gaps=chosen)


def _scan(
    event: Event, inputs: Inputs, plan: Plan, mentions: list[Mention], env: Mapping[str, str], runner: Runner
) -> tuple[Checkout, Report]:
    cache = locate(event.workspace, "cache-dir", inputs.cache_dir) if inputs.cache_dir else None
    with _open_sandbox(event, inputs, env) as sandbox:
        git = Git(sandbox.scratch, event, inputs.github_token, env)
        checkout = check_out(git, event, inputs.path, plan.change, sandbox.source, cache)
        for path in checkout.stand_ins:
            runner.annotate(
                "warning",
                f"`{path}` could not be fetched as the head or the base has it, so it is taken as "
                "checked out, and a change to it is not checked.",
            )
        if inputs.apt_packages:
            with runner.group("Install system packages") as log:
                sandbox.install(inputs.apt_packages, log)
        if cache and not sandbox.outlasts_run(cache):
            runner.annotate(
                "warning", f"`cache-dir` ({cache}) is not shared with the runner: nothing is kept."
            )
            cache = None
        if cache and restore_cache(cache, sandbox.state):
            runner.log("Restored the cache.")
        if not sandbox.user:
            runner.log("This is not the action's image: the project's build scripts are not isolated.")
        against = f" against the merge base {checkout.base}" if checkout.base else ""
        runner.log(f"Checking {checkout.commit}{against}.")
        job = Job(
            str(checkout.project),
            checkout.base,
            plan.whole,
            inputs.cargo_args,
            inputs.toolchain,
            may_install=sandbox.may_install,
            mentions=mentions,
            repairs=inputs.repairs,
            reproduce=inputs.reproduce,
        )
        with runner.group("Build and analyse") as log:
            report = scan_in_sandbox(sandbox, job, inputs.build_env, log)
        if cache:
            _save(sandbox.state, cache, event, runner)
    return checkout, report


def _open_sandbox(event: Event, inputs: Inputs, env: Mapping[str, str]) -> AbstractContextManager[Sandbox]:
    if env.get("RCANARY_STEP") != "composite":
        return open_sandbox(env)
    build_env = job_environment(env, inputs.github_token, event.workspace / inputs.path)
    return open_on_runner(build_env, event.workspace)


def _save(state: Path, cache: Path, event: Event, runner: Runner) -> None:
    try:
        save_cache(state, cache, runner_owner(event.workspace))
    except OSError as error:
        runner.annotate("warning", f"The cache could not be saved: {error}")


def _publish(event: Event, inputs: Inputs, runner: Runner, pacing: Pacing) -> int:
    """The second step for forks. It builds nothing, and leaves failing the check to the first run."""
    if event.name != "workflow_run":
        raise RcanaryError(f"the `publish` step runs under `workflow_run`, not `{event.name}`")
    if not inputs.report_file:
        raise RcanaryError("the input `report-file` is required")
    path = locate(event.workspace, "report-file", inputs.report_file)
    if event.get("workflow_run.event") != "pull_request" or not os.path.lexists(path):
        runner.annotate("notice", "Nothing to publish: the first run left no report of a pull request.")
        runner.set_outputs(_NOTHING_POSTED)
        return 0
    api = connect(event, inputs, pacing)
    if api is None:
        raise RcanaryError("the `publish` step needs `github-token` and GITHUB_API_URL")
    handoff = read_handoff(path)
    verify_origin(handoff, event, api)
    to = Destination(handoff.commit, "", handoff.pull_request, whole=False)
    delivery = deliver(
        api, handoff.report, sarif_for_alerts(handoff.report, inputs.category), to, event, inputs
    )
    announce(delivery, runner, inputs.fail_on, annotate=False)
    runner.set_outputs(delivery.statuses())
    return 2 if delivery.comment_status in ("denied", "failed") else 0


def _report_failure(error: RcanaryError, runner: Runner) -> None:
    """Uploads nothing and writes no SARIF file: a result without findings would close every alert."""
    detail = error.detail.strip()
    if detail:
        with runner.group("Details") as log:
            log(detail)
    runner.annotate("error", f"{error}\n{error.hint}".strip())
    parts = ["## rcanary: could not analyse", escape(str(error)), escape(error.hint)]
    parts.append(code_block(detail[:_DETAIL_CHARACTERS]) if detail else "")
    runner.summarise("\n\n".join(filter(None, parts)))
    runner.set_outputs({"complete": False, "sarif-file": "", **_NOTHING_POSTED})
