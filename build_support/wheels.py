"""Build wheels into dist/, on Linux: `python -m build_support.wheels [PLATFORM ...]`, by default for all platforms.

The kernels are translated to C once, and only what has changed is compiled again. The wheel for this machine comes from
its own compiler, and auditwheel confirms its tag. The others come from zig.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from build_support import zig

DIST = Path("dist")


def build(name: str) -> None:
    tag = zig.PLATFORMS[name].wheel_tag
    is_native = name == zig.this_platform() and zig.chosen_platform() is None
    # Python's own link command may name a folder of this machine as a place to look for libraries.
    environment = os.environ | ({"LDSHARED": "cc -shared -s"} if is_native else {"NETFLOW_PLATFORM": name})
    environment["PATH"] += os.pathsep + str(Path(sys.executable).parent)  # auditwheel runs patchelf
    folder = Path("build", "wheels", name)
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # setuptools would warn of it
    environment["NETFLOW_BUILD_LIB"] = str(folder)
    _remove_leftovers(folder / "netflow_cli")
    for old in DIST.glob(f"*{tag}*.whl"):
        old.unlink()
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--skip-dependency-check", "-o", scratch]
        subprocess.run([*command, "-C--global-option=--quiet"], env=environment, check=True)
        (wheel,) = Path(scratch).glob("*.whl")
        if is_native:
            repair = [sys.executable, "-m", "auditwheel", "repair", "--plat", tag, "--only-plat", "-w", str(DIST)]
            subprocess.run([*repair, wheel], env=environment, check=True)
        else:
            shutil.move(wheel, DIST / wheel.name)


def _remove_leftovers(package: Path) -> None:
    """Of an earlier build, keep only the compiled modules whose sources still exist."""
    for path in package.rglob("*.*"):
        source = path.relative_to(package).with_name(path.name.partition(".")[0].removesuffix("_wide") + ".py")
        if path.suffix not in (".so", ".pyd") or not source.exists():
            path.unlink()


def main(names: list[str]) -> None:
    if unknown := set(names) - set(zig.PLATFORMS):
        sys.exit(f"no wheel is built for {', '.join(sorted(unknown))}; the platforms are {', '.join(zig.PLATFORMS)}")
    if sys.version_info[:2] != (3, 11):
        sys.exit("a wheel serves the Python that builds it and later ones, so build with 3.11: make PYTHON=python3.11")
    DIST.mkdir(exist_ok=True)
    for name in names or zig.PLATFORMS:
        print(f"Building the wheel for {name}", flush=True)
        build(name)


if __name__ == "__main__":
    main(sys.argv[1:])
