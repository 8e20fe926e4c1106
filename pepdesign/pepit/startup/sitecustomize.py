"""Python runs this at the start of each process that inherits the PYTHONPATH set by `install`.

Workers of joblib and Dask never run the script's own lines. So wait until PEPit is imported, and install then.
"""

import importlib.machinery
import importlib.util
import os
import sys
from typing import Any


class _AfterPepit:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if name != "PEPit":
            return None
        sys.meta_path.remove(self)
        spec: Any = importlib.util.find_spec(name)
        if spec is not None and importlib.util.find_spec("pepdesign") is not None:
            load = spec.loader.exec_module

            def load_and_install(module: Any) -> None:
                load(module)
                importlib.import_module("pepdesign.pepit").install()

            spec.loader.exec_module = load_and_install
        return spec


def _run_the_hidden_one() -> None:
    """This file comes first on the path, and so hides any other of its name."""
    others = [folder for folder in sys.path if os.path.abspath(folder) != os.path.dirname(os.path.abspath(__file__))]
    spec = importlib.machinery.PathFinder.find_spec("sitecustomize", others)
    if spec is not None and spec.loader is not None:
        spec.loader.exec_module(importlib.util.module_from_spec(spec))


if __name__ == "sitecustomize":
    sys.meta_path.insert(0, _AfterPepit())
    _run_the_hidden_one()
