"""Every name, parameter, flag and JSON key of a release is still there."""

import json

from .helpers import SAMPLES
from .interface import describe


def test_the_released_interface(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    now, samples = describe(), sorted(SAMPLES.glob("interface-*.json"))
    assert samples
    for released in (json.loads(path.read_text(encoding="utf-8")) for path in samples):
        for owner, names in released["names"].items():
            assert set(names) <= set(now["names"][owner]), owner
        for call, before in released["calls"].items():
            required = [name for name, _, default in before if default == "required"]  # these may gain a default
            after = [[name, kind, "required" if name in required else rest] for name, kind, rest in now["calls"][call]]
            positional = [parameter for parameter in before if parameter[1] == "POSITIONAL_OR_KEYWORD"]
            assert after[: len(positional)] == positional, call
            assert [parameter for parameter in before if parameter not in after] == [], call
            assert [name for name, *rest in after if rest[1] == "required" and [name, *rest] not in before] == [], call
