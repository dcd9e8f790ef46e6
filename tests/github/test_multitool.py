"""What the action uploads, under the GitHub rules of Microsoft's SARIF multitool."""

import json
import os
import subprocess
from xml.etree import ElementTree

import pytest

from tests.github.job import pull_request_job
from tests.github.samples import HANDLE, leaking

TOOL = os.environ.get("RCANARY_SARIF_MULTITOOL")


def multitool(folder, *arguments):
    env = os.environ | {"DOTNET_SYSTEM_GLOBALIZATION_INVARIANT": "1"}
    subprocess.run([TOOL, *arguments], cwd=folder, env=env, check=False)


def write_policy(folder):
    """Most GitHub rules are off until a policy names them. The others stay off: one of them fetches URLs."""
    multitool(folder, "export-validation-config", "policy.xml")
    policy = ElementTree.parse(folder / "policy.xml")
    for rule in policy.getroot():
        for switch in rule.findall("Property[@Key='RuleEnabled']"):
            switch.set("Value", "Error" if rule.get("Key").startswith("GH") else "Disabled")
    policy.write(folder / "policy.xml")


@pytest.mark.skipif(not TOOL, reason="RCANARY_SARIF_MULTITOOL is not set")
def test_the_upload_breaks_no_github_rule(github, tmp_path):
    code = HANDLE.replace("drop(Box::from_raw(self.raw))", "") + leaking("first")
    pull = github.origin.open_pull({"src/lib.rs": code + "#[cfg(windows)]\npub fn left_out() {}\n"})
    pull_request_job(github, pull).check_out().run()
    document = github.uploads[0]["sarif"]
    (run,) = document["runs"]
    assert (len(run["results"]), len(run["invocations"][0]["toolExecutionNotifications"])) == (2, 1)
    (tmp_path / "upload.sarif").write_text(json.dumps(document))
    del run["results"][0]["locations"][0]["physicalLocation"]["region"]
    (tmp_path / "control.sarif").write_text(json.dumps(document))

    write_policy(tmp_path)
    options = ("--config", "policy.xml", "--rule-kind", "Gh", "--output", "verdict.sarif")
    multitool(tmp_path, "validate", "upload.sarif", "control.sarif", *options)

    results = json.loads((tmp_path / "verdict.sarif").read_text(encoding="utf-8-sig"))["runs"][0]["results"]
    files = {each["locations"][0]["physicalLocation"]["artifactLocation"]["uri"] for each in results}
    assert files == {(tmp_path / "control.sarif").as_uri()}
