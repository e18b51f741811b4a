"""Prints the oldest release of each dependency that pyproject.toml allows, as constraints for pip."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))["project"]
extras = project["optional-dependencies"]
names = re.findall(r"[\w-]+", extras["all"][0].removeprefix("navmsg"))
for requirement in (*project["dependencies"], *(each for name in names for each in extras[name])):
    if not (match := re.fullmatch(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", requirement)):
        sys.exit(f"{requirement} has no floor")
    print(f"{match[1]}=={match[2]}")
