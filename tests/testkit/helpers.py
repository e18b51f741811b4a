"""Reading a suite as a user would, with no help from the test kit."""

import json
import subprocess

from tests.support import ROOT, tool

COMMITTED = ROOT / "vectors"


def cases(folder):
    return {case["name"]: case for case in json.loads((folder / "manifest.json").read_text())["cases"]}


def path_of(folder, case, stage):
    return folder / case["files"][stage]["path"]


def objects(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def compiled(source, folder, *flags):
    program = folder / source.stem
    command = [
        tool("gcc"),
        "-std=c99",
        "-Wall",
        "-Wextra",
        "-pedantic",
        "-Werror",
        *flags,
        source,
        "-o",
        program,
    ]
    subprocess.run(command, check=True)
    return program
