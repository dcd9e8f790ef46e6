"""Rust sources for whole runs, and ready-made reports for the tests of what happens after the scan."""

from dataclasses import replace

from rcanary_ci.github.code_scanning import sarif_for_alerts
from rcanary_ci.github.delivery import Destination, announce, connect, deliver
from rcanary_ci.github.event import read_event
from rcanary_ci.github.inputs import read_inputs
from rcanary_ci.github.runner import Runner
from rcanary_ci.report.finding import Finding, Step
from rcanary_ci.report.report import Comparison, Report
from rcanary_ci.span import Span
from tests.github.job import pull_request_job

MANIFEST = '[package]\nname = "project"\nversion = "0.1.0"\nedition = "2021"\n'
PADDING = "".join(f"pub const LIMIT_{number}: u32 = {number};\n" for number in range(12))
LIBRARY = f"//! A small crate.\n\n{PADDING}"
PROJECT = {"Cargo.toml": MANIFEST, "src/lib.rs": LIBRARY}
NOTES = "".join(f"line {number}\n" for number in range(1, 201))
HANDLE = f"""\
pub struct Handle {{
    raw: *mut u64,
}}

impl Handle {{
    pub fn new(value: u64) -> Self {{
        Handle {{ raw: Box::into_raw(Box::new(value)) }}
    }}
}}

{PADDING}
impl Drop for Handle {{
    fn drop(&mut self) {{
        unsafe {{ drop(Box::from_raw(self.raw)) }};
        self.raw = std::ptr::null_mut();
    }}
}}
"""


def leaking(name):
    return f"""
pub fn {name}(value: u32) -> u32 {{
    let {name}_raw = Box::into_raw(Box::new(value));
    unsafe {{ *{name}_raw }}
}}
"""


def repaired(name):
    return leaking(name).replace(f"*{name}_raw", f"*Box::from_raw({name}_raw)")


def line_of(text, needle):
    return text[: text.index(needle)].count("\n") + 1


def source_line(text, name):
    return line_of(text, f"let {name}_raw")


LEAKY = LIBRARY + leaking("first")
LINE = source_line(LEAKY, "first")


def finding(line, *, path="notes.rs", identity=None, **changes):
    """A finding whose identity is its line, unless another is given."""
    identity = identity or line
    source = Step(Span(path, line, 1, line, 5), "ownership is released here")
    lost = Step(Span(path, line + 1, 1, line + 1, 5), "and lost here")
    message = f"leak number {identity}"
    plain = Finding(
        "orphan-object", "error", f"f{identity}", "a box", message, source, (lost,), (), "free it"
    )
    return replace(plain, fingerprint=f"{identity:016x}", **changes)


def report(*findings, **changes):
    return Report(findings, comparison=Comparison("0" * 40), **changes)


def post(github, pull, result, *, job=None, **inputs):
    """The part of a pull request's run that follows the scan."""
    job = job or pull_request_job(github, pull)
    to = Destination(pull.head, job.env["GITHUB_REF"], pull.number, whole=False)

    def step(env):
        event, given, runner = read_event(env), read_inputs(env), Runner(env)
        api = connect(event, given, job.pacing)
        delivery = deliver(api, result, sarif_for_alerts(result, given.category), to, event, given)
        announce(delivery, runner, given.fail_on, annotate=True)
        runner.set_outputs(delivery.statuses())

    return job.call(step, inputs)
