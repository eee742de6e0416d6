"""Where the classes and functions that released pickles name are today."""

import sys
from functools import partial
from pkgutil import resolve_name
from types import ModuleType

#: For each module that no longer exists, the present home of each name that it held.
MOVED = {
    "_format": {
        "Sexagesimal": "_report:Sexagesimal",
        "WideTable": "_report:WideTable",
    },
    "_output": {},
    "_output.night_tables": {"NightPage": "_night.pages:NightPage"},
    "_output.tables": {
        "Sexagesimal": "_report:Sexagesimal",
        "ToTheSecond": "_report:ToTheSecond",
        "WideTable": "_report:WideTable",
    },
    "_earth.orientation": {"EarthOrientation": "sidereal:EarthOrientation"},
    "_earth.warning": {"UncertainTimeWarning": "_warnings:UncertainTimeWarning"},
    "_night.tables": {"NightPage": "_night.pages:NightPage"},
    "_report.result_tables": {
        "Sexagesimal": "_report:Sexagesimal",
        "ToTheSecond": "_report:ToTheSecond",
        "WideTable": "_report:WideTable",
    },
    "_report.tables": {
        "Sexagesimal": "_report:Sexagesimal",
        "ToTheSecond": "_report:ToTheSecond",
        "WideTable": "_report:WideTable",
    },
    "_astropy.masked_results": {
        "_masked_array": "_astropy.masks:_restore_array",
        "_masked_time": "_astropy.masks:_restore_time",
    },
}


def register_old_modules() -> None:
    """Let `pickle` import each old module. A name is looked up only when a pickle asks for it."""
    for old_name, homes in MOVED.items():
        module = ModuleType(f"{__package__}.{old_name}")
        vars(module).update(__path__=[], __getattr__=partial(_find, homes))
        sys.modules[module.__name__] = module


def _find(homes: dict[str, str], name: str) -> object:
    if name not in homes:
        raise AttributeError(name)
    return resolve_name(f"{__package__}.{homes[name]}")
