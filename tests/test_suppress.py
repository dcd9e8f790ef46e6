import pytest

from rcanary_ci.source import SourceFile
from rcanary_ci.suppress import read_directives

ALLOW = "// rcanary: allow(orphan-object) lives until exit"


def read(code):
    return read_directives("a.rs", SourceFile(code.replace("ALLOW", ALLOW).encode()))


@pytest.mark.parametrize(
    "code",
    [
        "fn f() {\nno();\nALLOW\nyes();\nno();\n}",
        "fn f() {\nno();\nyes(); ALLOW\nno();\n}",
        "fn f() {\nALLOW\n// more words\n\nlet a =\n    yes(\n  yes());\nno();\n}",
        "fn f() {\nlet a = yes(\n  1,\n); ALLOW\nno();\n}",
        "fn f() {\nlet a = ALLOW\n    yes();\nno();\n}",
        "fn f() {\nno();\nlet a = yes\nALLOW\n.into_raw();\nno();\n}",
        "fn f() -> S {\nS {\na: no(),\nALLOW\nb: yes(),\nc: no(),\n}\n}",
        "ALLOW\n#[inline]\nfn f() {\nyes();\n}\nfn g() {\nno();\n}",
        "m! {\nALLOW\nfn f() { yes(); }\nfn g() { no(); }\n}",
        "fn f() {\nm!(\nALLOW\nBox::yes(\nyes),\nno());\n}",
        "\ufeffALLOW\r\nfn f() { yes(); }\r\nfn g() { no(); }\r\n",
        "fn f() {\n/* rcanary: allow(overwrite, orphan-object): lives until exit */ yes();\nno();\n}",
        "// rCanary: Allow(Orphan-Object) lives until exit\nfn f() { yes(); }",
        "// rcanary allow(orphan-object) lives until exit\nfn f() { yes(); }",
        "// rcanary-ci::allow(orphan-object) lives until exit\nfn f() { yes(); }",
        "/*\n * rcanary: allow(orphan-object) lives\n * until exit\n */\nfn f() { yes(); }",
        "// SAFETY: it is fresh. rcanary: allow(orphan-object) lives until exit\nfn f() { yes(); }",
        "// SAFETY: rcanary: allow(orphan-object) lives until exit\nfn f() { yes(); }",
    ],
)
def test_what_a_comment_covers(code):
    (allow,) = read(code).allows
    assert "orphan-object" in allow.suppression.rules and allow.suppression.reason == "lives until exit"
    for number, line in enumerate(code.split("\n"), 1):
        if "yes" in line or "no()" in line:
            assert (number in allow.lines) == ("yes" in line), line


@pytest.mark.parametrize(
    "code",
    [
        'const A: &str = "ALLOW";',
        'const A: &str = r#"\nALLOW\n"#;',
        "// see rcanary: x",
        "/// Write `ALLOW`.",
    ],
)
def test_strings_and_prose_are_no_suppressions(code):
    assert read(code).allows == read(code).problems == []


@pytest.mark.parametrize(
    ("comment", "problem"),
    [
        ("allow(orphan-object)", "give a reason"),
        ("allow(orphan_object) why", "did you mean `orphan-object`?"),
        ("ignore this", "write `// rcanary: allow(RULE) reason`"),
    ],
)
def test_a_malformed_comment_silences_nothing_and_is_reported(comment, problem):
    found = read(f"\n// rcanary: {comment}\nfn f() {{}}")
    assert found.allows == []
    assert found.problems[0].startswith("a.rs:2: ") and problem in found.problems[0]


def test_a_comment_that_only_speaks_of_a_suppression_is_none():
    found = read("// We took out the rcanary: allow(orphan-object) that stood here.\nfn f() {}")
    assert found.allows == [] and "start a sentence" in found.problems[0]
