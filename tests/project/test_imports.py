"""import-linter holds the layers. This holds the modules within each of them."""

import shutil
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import grimp
import pytest

import rcanary_ci


def find_circle(package):
    graph = grimp.build_graph(package, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return []


def test_no_modules_import_each_other_in_a_circle():
    assert find_circle("rcanary_ci") == []


@pytest.mark.parametrize("context", ["if True:", "if TYPE_CHECKING:", "def later():"])
def test_an_added_circle_is_found(context, tmp_path, monkeypatch):
    name = f"copy_{tmp_path.name}"
    (tmp_path / name).mkdir()
    for file in ("__init__.py", "span.py"):
        shutil.copy(Path(rcanary_ci.__file__).with_name(file), tmp_path / name)
    (tmp_path / name / "user.py").write_text(f"from {name}.span import Span\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert find_circle(name) == []
    with (tmp_path / name / "span.py").open("a") as file:
        file.write(f"{context}\n    from {name} import user\n")
    assert set(find_circle(name)) == {f"{name}.span", f"{name}.user"}
