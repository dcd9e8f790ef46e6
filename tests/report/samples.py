"""A report with one of everything, for the renderers."""

from dataclasses import replace

from rcanary_ci.report.finding import Coverage, Finding, Gap, Step
from rcanary_ci.report.report import Comparison, Failure, Omission, Report, Suppression
from rcanary_ci.span import Span

SOURCE = Step(Span("src/lib.rs", 9, 15, 9, 31), "ownership is released here")
LOST = Step(Span("src/lib.rs", 12, 41, 12, 42), "this `?` returns without freeing it")
DROP = Step(Span("src/free list.rs", 3, 5, 5, 6), "this `Drop` does not free `data`")

LEAK = Finding(
    rule="orphan-object",
    level="error",
    function="app::label_width",
    subject="`CString` by `into_raw`",
    message="a `CString` leaks on an early return",
    source=SOURCE,
    lost=(LOST,),
    path=(SOURCE, LOST),
    advice="rebuild it with `CString::from_raw` first",
    fingerprint="0123456789abcdef",
)
PROXY = replace(
    LEAK,
    rule="proxy-type",
    level="warning",
    function="app::Samples::new::{closure#0}",
    message="`Samples` never frees `data`",
    lost=(DROP,),
    path=(SOURCE, DROP),
    assumption="nothing outside the crate frees it",
    involved=(DROP.span,),
    fingerprint="1" * 16,
    cause=Step(Span("src/free list.rs", 4, 9, 4, 13), "this change removes `free(self.data);`"),
    deleted=Span("src/free list.rs", 4, 9, 4, 25),
)
FULL = Report(
    findings=(LEAK, PROXY, replace(LEAK, status="existing", fingerprint="2" * 16)),
    coverage=Coverage(
        in_scope=12,
        releasing=4,
        skipped=(Gap("app::huge", Span("src/lib.rs", 40, 1, 900, 2), "it is past the size budget"),),
        unknown=(Gap("app::send", Span("src/lib.rs", 20, 5, 20, 9), "it goes to a dependency"),),
    ),
    comparison=Comparison("a" * 40, built=True),
    fixed=(replace(LEAK, status="fixed", fingerprint="3" * 16),),
    suppressions=(Suppression(Span("src/lib.rs", 30, 5, 30, 60), ("overwrite",), "once", True, ("4" * 16,)),),
    ignored=("5" * 16,),
    config_changes=("`ignore` gains `vendor/`",),
    not_analysed=(Omission(Span("src/win.rs", 2, 1, 2, 9), "the chosen target leaves it out", "open"),),
    failures=(Failure("tool", "it does not compile", "error[E0425]: cannot find value `x`\n --> a.rs:1:1"),),
    notices=("src/lib.rs:33: this suppression has no effect: give a reason",),
    excerpts={
        "src/lib.rs": {
            9: "    let raw = label.into_raw();",
            12: "    let padding: usize = padding.parse()?;",
        },
        "src/free list.rs": {3: "    fn drop(&mut self) {", 4: "        todo"},
    },
)


def saying(text):
    """A report in which every text that the analysed project controls is `text`."""
    step = Step(Span(text, 1, 1, 1, 2), text)
    texts = dict.fromkeys(("function", "subject", "message", "advice", "assumption"), text)
    finding = replace(LEAK, source=step, lost=(step,), path=(step,), cause=step, **texts)
    gap = Gap(text, step.span, text)
    return Report(
        findings=(finding,),
        coverage=Coverage(1, 1, (gap,), (gap,)),
        suppressions=(Suppression(step.span, ("overwrite",), text, added=True),),
        config_changes=(text,),
        not_analysed=(Omission(step.span, text, text),),
        failures=(Failure(text, text, text),),
        notices=(text,),
        excerpts={text: {1: text}},
    )
