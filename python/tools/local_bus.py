"""Runs the bus of this checkout, for the generator and the tests."""

from __future__ import annotations

import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PROGRAM = Path(__file__).resolve().parents[2] / "dist" / "src" / "cli" / "main.js"


@contextmanager
def local_bus(*flags: str) -> Iterator[str]:
    """Yields the URL of a new bus, on a free port and with data that is thrown away."""
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("CTXBUS_", "DATABASE_", "REDIS_"))
    }
    command = ["node", str(PROGRAM), "serve", "--port", "0", "--no-vault", "--log-level", "error", *flags]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as bus,
    ):
        try:
            banner = next((line for line in bus.stdout or [] if "is listening on" in line), None)
            if banner is None:
                raise RuntimeError("The bus did not start. Has `npm run build` run?")
            yield banner.split()[-1]
        finally:
            bus.terminate()
            bus.wait()
