"""Writes small Cargo projects, and looks at what their builds dumped."""

from rcanary_ci.cargo.build import build
from rcanary_ci.cargo.options import parse_options
from rcanary_ci.cargo.workspace import open_workspace
from rcanary_ci.mir.load import load_program


def manifest(name, more="", edition="2021", version="0.1.0"):
    return f'[package]\nname = "{name}"\nversion = "{version}"\nedition = "{edition}"\n{more}\n'


def package(name, source=None, more="", at=None, **options):
    """A library whose one function is `in_NAME`, unless `source` says otherwise."""
    prefix = f"{at}/" if at else ""
    return {
        f"{prefix}Cargo.toml": manifest(name, more, **options),
        f"{prefix}src/lib.rs": f"pub fn in_{name}() {{}}\n" if source is None else source,
    }


def member(name, source=None, more="", uses=()):
    dependencies = "".join(f'[dependencies.{used}]\npath = "../{used}"\n' for used in uses)
    return package(name, source, f"{more}\n{dependencies}", at=name)


def virtual(*members, more=""):
    names = [next(iter(files)).split("/")[0] for files in members]
    root = {"Cargo.toml": f'[workspace]\nresolver = "2"\nmembers = {names}\n{more}\n'}
    return {path: text for files in (root, *members) for path, text in files.items()}


def write(folder, files):
    for name, text in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        if text.startswith("#!/"):
            path.chmod(0o755)
    return folder


def built(folder, host, flags=""):
    return build(open_workspace(folder, parse_options(flags), host))


def functions(result, root):
    """Where each dumped function is, by its last name."""
    program = load_program(result.dumps, root)
    return {f.id.rpartition("::")[2]: f.span.path for f in program.functions() if f.kind == "fn"}


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path: (path.read_bytes(), path.stat().st_mtime_ns, path.stat().st_mode) for path in files}
