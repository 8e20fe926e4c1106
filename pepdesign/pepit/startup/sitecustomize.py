"""Python runs this at the start of each process that inherits the PYTHONPATH set by `install`.

Workers of joblib and Dask never run the script's own lines. So wait until PEPit is imported, and install then.
"""

import importlib.machinery
import importlib.util
import os
import sys
from typing import Any


class _AfterPepit:
    """It stays in place until PEPit is really loaded: a mere look-up must not use it up."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if name != "PEPit":
            return None
        others = (finder for finder in sys.meta_path if finder is not self and hasattr(finder, "find_spec"))
        spec: Any = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if spec is not None and importlib.util.find_spec("pepdesign") is not None:
            load = spec.loader.exec_module

            def load_and_install(module: Any) -> None:
                load(module)
                if self in sys.meta_path:
                    sys.meta_path.remove(self)
                    importlib.import_module("pepdesign.pepit").install()

            spec.loader.exec_module = load_and_install
        return spec


def _give_way_to_the_hidden_one() -> None:
    """This file comes first on the path, and so hides any other of its name. That one runs, and takes its place."""
    others = [folder for folder in sys.path if os.path.abspath(folder) != os.path.dirname(os.path.abspath(__file__))]
    spec = importlib.machinery.PathFinder.find_spec("sitecustomize", others)
    if spec is not None and spec.loader is not None:
        sys.modules["sitecustomize"] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)


if __name__ == "sitecustomize":
    sys.meta_path.insert(0, _AfterPepit())
    _give_way_to_the_hidden_one()
