"""Compile kernels with Clang as the PyPI package ziglang ships it: for another platform, or where there is no compiler.

NETFLOW_PLATFORM names the platform, as a key of PLATFORMS. Windows always needs this, since Microsoft's compiler has no
128-bit integers. Run as a program, this prints what pip must install for a build on this machine.
"""

import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

REQUIREMENT = "ziglang>=0.17.1,<0.18"


class Platform(NamedTuple):
    target: str
    wheel_tag: str
    module_suffix: str = ".abi3.so"
    link_flags: tuple[str, ...] = ()


_MACOS_LINK_FLAGS = ("-undefined", "dynamic_lookup")
PLATFORMS = {
    "linux-x86_64": Platform("x86_64-linux-gnu.2.17", "manylinux_2_17_x86_64"),
    "linux-aarch64": Platform("aarch64-linux-gnu.2.17", "manylinux_2_17_aarch64"),
    "macos-x86_64": Platform("x86_64-macos.11.0", "macosx_11_0_x86_64", link_flags=_MACOS_LINK_FLAGS),
    "macos-aarch64": Platform("aarch64-macos.11.0", "macosx_11_0_arm64", link_flags=_MACOS_LINK_FLAGS),
    "windows-x86_64": Platform("x86_64-windows-gnu", "win_amd64", ".pyd"),
}
# Where a `long` has 32 bits, Cython may still choose it for an intermediate result.
_CUT_TO_LONG = re.compile(r".*loses integer precision: .* to '(?:unsigned )?long' .*")


def this_platform() -> str:
    if sys.platform == "win32":  # Python for x86-64 also runs on an ARM processor
        return "windows-" + sysconfig.get_platform().replace("win-amd64", "x86_64")
    return f"{sys.platform.replace('darwin', 'macos')}-{platform.machine().replace('arm64', 'aarch64')}"


def chosen_platform() -> str | None:
    """The platform that zig must build for, or None if the machine's own compiler will do."""
    return os.environ.get("NETFLOW_PLATFORM") or (None if _has_compiler() else this_platform())


def requirements() -> list[str]:
    return [REQUIREMENT] if chosen_platform() else []


def _has_compiler() -> bool:
    if sys.platform == "win32":
        return False
    # A Mac without developer tools has a `clang` that only offers to install them.
    if sys.platform == "darwin" and subprocess.run(["/usr/bin/xcode-select", "-p"], capture_output=True).returncode:
        return False
    return shutil.which(shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC"))[0]) is not None


class Compiler:
    """`folder` gets Python's headers with our pyconfig.h, and for Windows the import library of python3.dll."""

    def __init__(self, name: str, folder: Path) -> None:
        if name not in PLATFORMS:
            sys.exit(f"netflow cannot be built for {name}: without GCC or Clang it builds for {', '.join(PLATFORMS)}")
        if (package := find_spec("ziglang")) is None or package.origin is None:
            sys.exit(f"netflow cannot be built: it needs a C compiler, which `pip install '{REQUIREMENT}'` provides")
        self.zig, self.platform, self.folder = Path(package.origin).with_name("zig"), PLATFORMS[name], folder
        headers = Path(sysconfig.get_path("include"))
        if not (headers / "Python.h").is_file():
            sys.exit(f"netflow cannot be built: {headers} lacks Python.h; install Python's headers (python3-dev)")
        shutil.copytree(headers, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
        shutil.copyfile(Path(__file__).with_name("pyconfig.h"), folder / "pyconfig.h")
        self.libraries = [self._import_library()] if name.startswith("windows") else []

    def build(self, source: str, module: Path, flags: list[str]) -> None:
        module.parent.mkdir(parents=True, exist_ok=True)
        # Linking leaves further files beside its output, which do not belong in a wheel.
        linked = self.folder / "linked" / Path(source).with_suffix("") / module.name
        linked.parent.mkdir(parents=True, exist_ok=True)
        target = ["-target", self.platform.target, "-mcpu=baseline", "-shared", "-s", *self.platform.link_flags]
        options = ["-DNDEBUG", "-Wshorten-64-to-32", f"-I{self.folder}", *flags]
        warnings = self._run("cc", *target, *options, source, *self.libraries, "-o", str(linked))
        if self.libraries and (cuts := _CUT_TO_LONG.findall(warnings)):
            raise RuntimeError("\n".join(["a 64-bit number would be cut to 32 bits on Windows:", *cuts]))
        linked.replace(module)

    def _import_library(self) -> str:
        """It offers every name in the headers. A module imports only those that it uses."""
        text = "".join(path.read_text("utf-8") for path in sorted(self.folder.glob("*.h")))
        functions = set(re.findall(r"PyAPI_FUNC\([^)]*\)[\s\w]*?(\w+)\s*\(", text))
        data = set(re.findall(r"PyAPI_DATA\([^)]*\)\s*(\w+)", text))
        exports, library = self.folder / "python3.def", str(self.folder / "python3.lib")
        names = [*sorted(functions), *(f"{name} DATA" for name in sorted(data))]
        exports.write_text("\n".join(["LIBRARY python3.dll", "EXPORTS", *names, ""]), "utf-8")
        self._run("dlltool", "-m", "i386:x86-64", "-d", str(exports), "-l", library)
        return library

    def _run(self, *words: str) -> str:
        run = subprocess.run([self.zig, *words], capture_output=True, encoding="utf-8", errors="replace")
        if run.returncode:
            raise RuntimeError(f"zig {' '.join(words)} failed:\n{run.stderr[-10_000:]}")
        return run.stderr


if __name__ == "__main__":
    print(*requirements())
