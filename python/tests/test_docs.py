import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = [
    example
    for page in ("docs/python.md", "python/README.md")
    for example in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
]


@pytest.mark.parametrize("example", EXAMPLES, ids=range(len(EXAMPLES)))
def test_an_example_runs_and_prints_what_it_stored(example, url, key, space, monkeypatch, capsys):
    for name, value in {"CTXBUS_URL": url, "CTXBUS_KEY": key, "CTXBUS_SPACE": space}.items():
        monkeypatch.setenv(name, value)
    exec(example, {})
    assert ("Volvo" in capsys.readouterr().out) == ("print(" in example)
