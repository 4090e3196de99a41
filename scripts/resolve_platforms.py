"""Check that the pinned requirements have wheels for other computers. Installs nothing.

    python scripts/resolve_platforms.py [PLATFORM...] [--python 3.13] [--extras dev]

pip's `--platform` chooses wheels for another computer, but still judges environment markers by this one.
So the markers are judged here, and pip is asked for one layer of dependencies at a time.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
SYSTEMS = {"darwin": "Darwin", "linux": "Linux", "win32": "Windows"}


@dataclass(frozen=True)
class Computer:
    system: str
    machine: str
    release: str  # of the kernel: Darwin 23 is macOS 14
    tags: tuple[str, ...]

    def markers(self, python: str) -> dict[str, str]:
        return {
            "os_name": "nt" if self.system == "win32" else "posix",
            "sys_platform": self.system,
            "platform_system": SYSTEMS[self.system],
            "platform_machine": self.machine,
            "platform_release": self.release,
            "python_version": python,
            "python_full_version": f"{python}.0",
        }


def linux(machine: str, glibc: int) -> Computer:
    tags = [f"manylinux_2_{minor}_{machine}" for minor in range(glibc, 16, -1)]
    return Computer("linux", machine, "6.1.0", (*tags, f"manylinux2014_{machine}"))


COMPUTERS = {
    "macos-14-arm": Computer("darwin", "arm64", "23.0.0", ("macosx_14_0_arm64",)),
    "macos-15-arm": Computer("darwin", "arm64", "24.0.0", ("macosx_15_0_arm64",)),
    "macos-14-intel": Computer("darwin", "x86_64", "23.0.0", ("macosx_14_0_x86_64",)),
    "windows": Computer("win32", "AMD64", "10", ("win_amd64",)),
    "linux-arm": linux("aarch64", glibc=35),  # Ubuntu 22.04; Raspberry Pi OS 12 has 2.36
    "linux": linux("x86_64", glibc=35),
}


def applying(lines: Iterable[str], markers: dict[str, str], extras: Iterable[str] = ()) -> Iterator[str]:
    """The requirements that hold on that computer, without their markers."""
    for wanted in map(Requirement, lines):
        marker, wanted.marker = wanted.marker, None
        if not marker or any(marker.evaluate(markers | {"extra": extra}) for extra in ("", *extras)):
            yield str(wanted)


def declared(extras: Iterable[str], markers: dict[str, str]) -> set[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = [line for extra in extras for line in project["optional-dependencies"][extra]]
    found = set()
    for line in applying(project["dependencies"] + lines, markers):
        wanted = Requirement(line)
        found |= declared(wanted.extras, markers) if wanted.name == project["name"] else {line}
    return found


def resolve(computer: Computer, python: str, extras: list[str]) -> dict[str, str]:
    """Each package's version. Raises `CalledProcessError` with pip's complaint."""
    markers = computer.markers(python)
    pins = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if line[:1].isalnum()]
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "pins").write_text("\n".join(applying(pins, markers)))
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--dry-run", "--no-deps", "--report=-"]
        pip += ["--ignore-installed", "--only-binary=:all:", f"--python-version={python}"]
        pip += [f"--target={scratch}", f"--constraint={scratch}/pins"]
        pip += [f"--platform={tag}" for tag in computer.tags]
        wanted, asked, versions = declared(extras, markers), set[str](), {}
        while layer := wanted - asked:
            names = {canonicalize_name(Requirement(line).name) for line in layer}
            lines = [line for line in wanted if canonicalize_name(Requirement(line).name) in names]
            asked |= layer
            report = subprocess.run([*pip, *lines], capture_output=True, text=True, check=True).stdout
            for entry in json.loads(report)["install"]:
                about = entry["metadata"]
                versions[canonicalize_name(about["name"])] = about["version"]
                needs = about.get("requires_dist", ())
                wanted |= {*applying(needs, markers, entry.get("requested_extras", ()))}
    return versions


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("platforms", nargs="*", help=f"from {', '.join(COMPUTERS)}; default: all")
    parser.add_argument("--python", default="3.11")
    parser.add_argument("--extras", default="dev", help="separated by commas; '' for none")
    arguments = parser.parse_args()
    if unknown := set(arguments.platforms) - set(COMPUTERS):
        parser.error(f"unknown platform {unknown.pop()}. Choose from: {', '.join(COMPUTERS)}")
    failed = False
    for name in arguments.platforms or COMPUTERS:
        try:
            versions = resolve(COMPUTERS[name], arguments.python, arguments.extras.replace(",", " ").split())
        except subprocess.CalledProcessError as error:
            failed = True
            print(f"FAIL  {name}", *(f"      {line}" for line in error.stderr.splitlines()), sep="\n")
            continue
        shown = ("ai-edge-litert", "opencv-python-headless", "pyrealsense2")
        notes = ", ".join(f"{package} {versions.get(package, 'left out')}" for package in shown)
        print(f"ok    {name}: {len(versions)} packages; {notes}", flush=True)
    return failed


if __name__ == "__main__":
    sys.exit(main())
