"""The configuration and the suppressions, as a scan applies them."""

import pytest

from rcanary_ci.cargo.options import BuildOptions
from rcanary_ci.report.rules import RULES
from tests.support.repo import Repo, manifest
from tests.support.rust import functions, leaking, package

LIBRARY = 'pub mod ffi;\npub mod vendor;\n#[cfg(feature = "extra")]\npub mod extra;\n' + leaking("own")
RELEASE = "    let own_raw"
ALLOW = "    // rcanary: allow(orphan-object) it lives until the process ends\n"


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    files = package(LIBRARY, "[features]\nextra = []") | {
        "src/ffi.rs": RULES["ffi-handoff"].leak,
        "src/vendor.rs": leaking("vendored"),
        "src/extra.rs": leaking("optional"),
    }
    return Repo(tmp_path_factory.mktemp("policy"), files)


def levels(report):
    return dict(
        zip(functions(report.findings), (f"{f.level} {f.rule}" for f in report.findings), strict=True)
    )


ERROR = "error orphan-object"
USUAL = {"set_title": "note ffi-handoff", "own": ERROR, "vendored": ERROR}


@pytest.mark.parametrize(
    ("config", "differences"),
    [
        ("", {}),
        ("rules: {ffi-handoff: warning}", {"set_title": "warning ffi-handoff"}),
        ("rules: {orphan-object: off}", {"own": None, "vendored": None}),
        ("ignore: [vendor.rs]", {"vendored": None}),
        ("features: [extra]", {"optional": ERROR}),
        ("borrows: [window_set_title]", {"set_title": ERROR}),
        ("takes-ownership: [window_set_title]", {"set_title": None}),
    ],
)
def test_each_key_has_its_effect(repo, config, differences):
    repo.write({".rcanary.yml": config})
    expected = {function: level for function, level in (USUAL | differences).items() if level}
    assert levels(repo.scan(base=None)) == expected


def test_a_feature_flag_replaces_the_files_features(repo):
    repo.write({".rcanary.yml": "features: [extra]"})
    assert levels(repo.scan(base=None, build=BuildOptions(no_default_features=True))) == USUAL


def test_a_dependencys_sources_and_sanitizers(tmp_path):
    library = """\
pub fn lost(value: Box<u8>) {
    pool::park(value);
}

pub fn kept(value: Box<u8>) {
    unsafe { pool::retire(pool::park(value)) };
}
"""
    pool = """\
// Through pointers, so that reading the dependency shows nothing.
pub static mut PARK: fn(Box<u8>) -> *mut u8 = |_| unimplemented!();
pub static mut RETIRE: fn(*mut u8) -> Box<u8> = |_| unimplemented!();
pub fn park(value: Box<u8>) -> *mut u8 { unsafe { PARK(value) } }
pub unsafe fn retire(raw: *mut u8) -> Box<u8> { RETIRE(raw) }
"""
    more = '[dependencies]\npool = { path = "pool" }\n[workspace]\nexclude = ["pool"]'
    repo = Repo(
        tmp_path, package(library, more) | {"pool/Cargo.toml": manifest("pool"), "pool/src/lib.rs": pool}
    )
    assert repo.scan(base=None).findings == ()
    repo.write({".rcanary.yml": "sources: [pool::park]\nsanitizers: [pool::retire]\n"})
    report = repo.scan(base=None)
    assert (levels(report), report.coverage.unknown) == ({"lost": ERROR}, ())


def test_a_suppression_silences_its_finding_and_is_listed_by_the_change_that_adds_it(repo):
    (finding,) = [finding for finding in repo.scan(base=None).findings if finding.function == "app::own"]
    repo.replace("src/lib.rs", RELEASE, ALLOW + RELEASE)
    for base in ("main", None):
        report = repo.scan(base=base)
        assert "own" not in functions(report.findings)
        (suppression,) = report.suppressions
        assert (suppression.added, suppression.silenced) == (base is not None, (finding.fingerprint,))


@pytest.mark.parametrize(
    "comment", ["allow(orphan-object)", "allow(orphan) intended", "allow(overwrite) intended"]
)
def test_a_suppression_that_does_not_fit_silences_nothing(repo, comment):
    repo.replace("src/lib.rs", RELEASE, f"    // rcanary: {comment}\n{RELEASE}")
    report = repo.scan(base=None)
    assert levels(report) == USUAL
    assert len(report.notices) == (0 if "overwrite" in comment else 1)


def test_a_change_to_the_configuration_is_listed_with_what_it_hides(repo):
    repo.write({".rcanary.yml": "ignore: [src/lib.rs]\n", "src/lib.rs": LIBRARY + leaking("hidden")})
    report = repo.scan()
    assert (report.findings, len(report.ignored)) == ((), 1)
    assert report.config_changes == ("`ignore` gains `src/lib.rs`",)


def test_a_linked_file_goes_by_its_real_path(tmp_path):
    repo = Repo(tmp_path, package("pub mod linked;\n") | {"shared/real.rs": ""})
    (tmp_path / "src/linked.rs").symlink_to("../shared/real.rs")
    repo.commit()
    repo.write({"shared/real.rs": leaking("own").replace(RELEASE, ALLOW + RELEASE) + leaking("other")})
    for base in ("main", None):
        report = repo.scan(base=base)
        assert (functions(report.new), report.not_analysed) == (["other"], ())
        places = [report.new[0].source.span, *(suppression.span for suppression in report.suppressions)]
        assert [span.path for span in places] == ["shared/real.rs"] * 2
