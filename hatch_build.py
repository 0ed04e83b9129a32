"""Build the manual into `app/static` whenever the package is built or installed from a checkout."""

import subprocess
import sys
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class ManualHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        command = [sys.executable, "-m", "zensical", "build", "--clean"]
        subprocess.run(command, cwd=self.root, check=True, stdout=sys.stderr)
