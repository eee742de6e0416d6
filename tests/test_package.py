import ast
import os
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import astropy_sidereal as sid

from helpers import run_python


def test_the_back_end_is_the_one_asked_for():
    code = "import astropy_sidereal as sid; print(sid.backend())"
    assert run_python(code, ASTROPY_SIDEREAL_BACKEND="NumPy").stdout == "numpy\n"
    assert "choose from c, numpy" in run_python(code, ASTROPY_SIDEREAL_BACKEND="gpu").stderr
    assert sid.backend() in (os.environ.get("ASTROPY_SIDEREAL_BACKEND") or ("c", "numpy"))


def test_without_the_kernel():
    code = """
        import sys
        sys.modules["astropy_sidereal._core._kernel"] = None
        import astropy_sidereal as sid
        print(sid.backend())
    """
    assert run_python(code, ASTROPY_SIDEREAL_BACKEND="").stdout == "numpy\n"
    assert "C compiler" in run_python(code, ASTROPY_SIDEREAL_BACKEND="c").stderr


def test_the_models_need_nothing_from_erfa():
    result = run_python("""
        import re
        import erfa
        import astropy.coordinates  # It calls obl80 as it is imported.
        from astropy.time import Time

        expected = erfa.gst06a(2459000.5, 0.0, 2459000.5, 0.0)
        judges = re.compile("gm?st|era00|ee|eqeq|eo|nut|num0|obl|pn|pfw|pmat|fa|s0|sp00|xy")
        for module in erfa, erfa.core, erfa.ufunc:
            for name in filter(judges.match, dir(module)):
                setattr(module, name, None)

        import astropy_sidereal as sid
        from astropy_sidereal._core.models import MODELS

        for model in MODELS:
            sid.sidereal_time(Time("2020-06-01"), model.kind, 10, model.name)
        sid.equation_of_origins("2020-06-01")
        sid.earth_rotation_angle("2020-06-01", 10)
        print(abs(sid.jd.gst06a(2459000.5, 0.0, 2459000.5, 0.0) - expected) < 1e-12)
    """)
    assert result.stdout == "True\n", result.stderr


def test_importing_loads_nothing_heavy():
    result = run_python("""
        import sys
        from astropy_sidereal import almanac, find_time, plot, sidereal_time
        from astropy.utils import iers
        print("matplotlib" in sys.modules, "dateutil" in sys.modules, iers.IERS_Auto.iers_table)
    """)
    assert result.stdout == "False False None\n", result.stderr


def test_the_core_imports_neither_astropy_nor_erfa():
    imported = set()
    for path in (Path(sid.__file__).parent / "_core").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert node.level < 2, path
                imported |= set() if node.level else {node.module.split(".")[0]}
    assert "numpy" in imported
    assert not imported & {"astropy", "erfa"}


def test_the_stub_lists_each_public_name_at_its_home():
    stub = ast.parse((Path(sid.__file__).with_suffix(".pyi")).read_text(encoding="utf-8"))
    homes = {
        node.names[0].name: node.module for node in stub.body if isinstance(node, ast.ImportFrom)
    }
    assert homes == sid._HOMES | dict.fromkeys(sid._MODULES)
    assert all(getattr(sid, name) and name in dir(sid) for name in sid.__all__)
    assert sid.events.find_time is sid.find_time
    with pytest.raises(AttributeError, match="no attribute 'lst'"):
        sid.lst  # noqa: B018


def test_help_loads_neither_numpy_nor_astropy():
    result = run_python("""
        import sys
        from astropy_sidereal._cli import main
        try:
            main(["add", "--help"])
        except SystemExit:
            print("numpy" in sys.modules, "astropy" in sys.modules)
    """)
    assert result.stdout.endswith("False False\n"), result.stderr


def test_imports_point_one_way():
    layers = [
        "_pickles",
        "_core",
        "_extras",
        "_astropy",
        "_settings",
        "_warnings",
        "_earth",
        "_sky",
        "_plugin",
        "_parse",
        "_fits",
        "_arguments",
        "_arrays",
        "_report",
        "_diagnosis",
        "_tables",
        "_night",
        "_plot",
        "",
        "_cli",
    ]

    def layer(module):
        return layers.index(module[0] if module and module[0] in layers else "")

    for module, imported in imports_within_the_package().items():
        for each in imported:
            assert layer(each) <= layer(module) or module == ("__main__",), (module, each)


def test_no_modules_import_each_other():
    TopologicalSorter(imports_within_the_package()).prepare()  # It raises an error for a cycle.


def imports_within_the_package():
    """For each module, those that it imports, even inside a function. Names are tuples."""
    root = Path(sid.__file__).parent
    paths = {path.relative_to(root).with_suffix("").parts: path for path in root.rglob("*.py")}
    imports = {module: set() for module in paths}
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                home = module[: -node.level] + tuple(filter(None, (node.module or "").split(".")))
                imports[module] |= {home, *((*home, x.name) for x in node.names)} & set(paths)
    return imports


@pytest.mark.parametrize(
    "name", sorted(path.stem for path in Path(sid.__file__).parent.glob("[a-z]*.py"))
)
def test_tab_completion_shows_only_public_names(name):
    module = getattr(sid, name)
    assert dir(module) == sorted(module.__all__)
