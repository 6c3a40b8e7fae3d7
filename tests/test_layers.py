"""The direction of imports within each package, and the boundary between the two.

The source is parsed, not run, so imports within functions and under TYPE_CHECKING count too.
"""

import ast
import re
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

pytestmark = pytest.mark.quick

ROOT = Path(__file__).parents[1]
FOLDERS = {"coverindex": ROOT / "index", "coverd": ROOT / "daemon"}


def mapped(package):
    """The folders and modules in the first column of the package's table in CONTRIBUTING.md."""
    table = (ROOT / "CONTRIBUTING.md").read_text().partition(f"/{package}/` | job |")[2]
    rows = table.partition("\n\n")[0].strip().split("\n")
    return [name for row in rows for name in re.findall(r"`(\w+)/?`", row.split("|")[1])]


#: Each folder or module may import only those that stand before it.
LAYERS = {
    "coverindex": [*mapped("coverindex"), "__init__"],
    "coverd": ["__init__", *mapped("coverd"), "__main__"],
}
#: What the daemon may import whole. Of `coverindex.host` it may import only what `__all__` names.
SHARED = (
    "coverindex.errors",
    "coverindex.text",
    "coverindex.text.clock",
    "coverindex.text.folding",
)


def modules(package):
    """Each module's dotted name, which for a package ends in `__init__`, and its source."""
    folder = FOLDERS[package]
    return {
        ".".join(path.relative_to(folder).with_suffix("").parts): path.read_text()
        for path in sorted((folder / package).rglob("*.py"))
    }


def layer(name):
    """The part of its package in which a dotted name lies. Names at the top are `__init__`'s."""
    package, part, *_ = [*name.split("."), "__init__"]
    place = FOLDERS[package] / package / part
    return part if place.with_suffix(".py").exists() or place.is_dir() else "__init__"


def imported_names(module, node):
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if isinstance(node, ast.ImportFrom):
        origin = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
        return [f"{origin}.{alias.name}" for alias in node.names]
    return []


def daemon_may_import(name):
    origin, _, attribute = name.rpartition(".")
    if name in SHARED or origin in SHARED:
        return not attribute.startswith("_")
    is_host = origin.split(".")[:2] == ["coverindex", "host"]
    return is_host and attribute in import_module(origin).__all__


def may_import(module, name):
    package, other = module.split(".")[0], name.split(".")[0]
    if other == package:
        order = LAYERS[package]
        return order.index(layer(name)) <= order.index(layer(module))
    return other not in LAYERS or (package == "coverd" and daemon_may_import(name))


def violations(module, source):
    for node in ast.walk(ast.parse(source)):
        for name in imported_names(module, node):
            if not may_import(module, name):
                yield f"{module}:{node.lineno} imports {name}"
        if module.startswith("coverd.") and getattr(node, "attr", None) in ("db", "_db"):
            yield f"{module}:{node.lineno} touches a store's database"


@pytest.mark.parametrize("package", LAYERS)
def test_every_part_of_a_package_has_a_place_in_the_order(package):
    assert {layer(module) for module in modules(package)} == set(LAYERS[package])


@pytest.mark.parametrize("package", LAYERS)
def test_imports_go_one_way_and_the_daemon_keeps_to_its_surface(package):
    assert [fault for module in modules(package).items() for fault in violations(*module)] == []


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("coverd.config.settings", "import coverd.cli"),
        ("coverd.config.settings", "from coverd import client"),
        ("coverd.config.settings", "from ..server import service"),
        ("coverd.config.__init__", "from .. import cli"),
        ("coverd.ingest.loop", "def late():\n    from coverd.reports.reporter import Reporter"),
        ("coverd.ingest.loop", "if TYPE_CHECKING:\n    from coverd.server.service import Service"),
        ("coverd.ingest.loop", "from coverindex.store import Store"),
        ("coverd.ingest.loop", "from coverindex import Library"),
        ("coverd.ingest.loop", "import coverindex"),
        ("coverd.ingest.loop", "from coverindex.text import _private"),
        ("coverd.ingest.loop", "from coverindex.host import storage"),
        ("coverd.ingest.loop", "from coverindex.host.paths import unlisted"),
        ("coverd.ingest.loop", "self._store.db.connection()"),
        ("coverindex.audio.cue", "from coverindex.store import Store"),
        ("coverindex.audio.cue", "from coverindex import Library"),
        ("coverindex.api", "from coverd.errors import Code"),
    ],
)
def test_each_kind_of_violation_is_found(module, source):
    assert len(list(violations(module, source))) == 1
