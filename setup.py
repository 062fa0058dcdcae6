"""Package the four folders as one, and compile the kernels: every module that imports cython.

The build reads the real folders and never the symlinks in netflow_cli/, which archives and some clones turn into text.
Kernels are compiled from staged copies. One that cimports `widths`, or another such kernel, is staged twice: narrow
under its own name, and wide as NAME_wide. NETFLOW_ONLY=REGEX limits the build to the modules that match.
NETFLOW_PLATFORM=NAME builds for another platform, and NETFLOW_BUILD_LIB=FOLDER says where the results are kept.
NETFLOW_SANITIZE=1 builds with the address and undefined-behaviour sanitizers, and turns on the kernels' assertions.
"""

import itertools
import os
import re
import shutil
import sys
import sysconfig
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

from build_support import zig

PACKAGE = "netflow_cli"
LAYERS = ("instances", "parsers", "solvers")
WIDTHS = "netflow_cli.solvers.base.structures.widths"
WIDE = "_wide"
SANITIZE = os.environ.get("NETFLOW_SANITIZE") == "1"
STAGE = Path("build", "stage")
# The platform that zig builds for. With None, setuptools calls the machine's own compiler.
ZIG_PLATFORM = zig.chosen_platform()
JOBS = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": SANITIZE,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
    "binding": False,
    "emit_code_comments": False,
}
# Fused multiply-add, or a char that is unsigned as on ARM, would make results differ between processors.
COMPILE_FLAGS = ["-O3", "-g0", "-fno-wrapv", "-ffp-contract=off", "-fsigned-char"]
# Under the limited API, Cython leaves the docstrings of constructors unused.
COMPILE_FLAGS += ["-Wno-unused-const-variable"]
# Kernels use only the limited API of Python 3.11, so one build serves all later versions.
LIMITED_API = [("Py_LIMITED_API", "0x030B0000")]
SANITIZER_FLAGS = ["-O1", "-g", "-DNETFLOW_SANITIZE", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
# Cython's conversion to a 128-bit integer shifts 1 into the sign bit, which GCC and Clang define.
SANITIZER_FLAGS += ["-fno-sanitize=shift-base"]


def files(pattern: str) -> list[Path]:
    return sorted(path for layer in LAYERS for path in Path(layer).rglob(pattern))


def module_name(path: Path) -> str:
    return ".".join((PACKAGE, *path.with_suffix("").parts))


def cimport_lines(kernel: Path) -> str:
    """Those of the kernel, and of its .pxd file if it has one."""
    texts = [path.read_text("utf-8") for path in (kernel, kernel.with_suffix(".pxd")) if path.exists()]
    return "\n".join(line for text in texts for line in text.splitlines() if "cimport" in line)


def cimport_of(names: set[str]) -> re.Pattern[str]:
    """Matches each of these module names where it is cimported, in .py or in .pxd syntax."""
    either = "|".join(map(re.escape, sorted(names)))
    return re.compile(rf"(?<=cimports\.)({either})\b|\b({either})(?= cimport)")


def in_two_widths(kernels: list[Path]) -> set[str]:
    texts = {module_name(kernel): cimport_lines(kernel) for kernel in kernels}
    names = {WIDTHS}
    while more := {name for name, text in texts.items() if cimport_of(names).search(text)} - names:
        names |= more
    return names - {WIDTHS}


def write_if_changed(path: Path, text: str) -> None:
    """An unchanged file keeps its date, so nothing is rebuilt for it."""
    if not path.exists() or path.read_text("utf-8") != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")


def stage(kernels: list[Path], doubled: set[str]) -> None:
    """In a wide copy, the cimports of two-width kernels point at their wide copies."""
    texts = {path: path.read_text("utf-8") for path in (*kernels, *files("*.pxd"), *files("*.h"))}
    cimport = cimport_of(doubled)
    for path in [path for path in texts if module_name(path) in doubled and path.suffix != ".h"]:
        texts[path.with_stem(path.stem + WIDE)] = cimport.sub(rf"\g<0>{WIDE}", texts[path])
    texts |= {folder / "__init__.py": "" for path in texts for folder in path.parents}
    for path, text in texts.items():
        write_if_changed(STAGE / PACKAGE / path, text)
    for path in (STAGE / PACKAGE).rglob("*.pxd"):
        if path.relative_to(STAGE / PACKAGE) not in texts:
            path.unlink()


def remove_stale_modules(build_folder: Path) -> None:
    """Python prefers a module that was built for its own version to one for the limited API."""
    pattern = "*.cpython-*.so"
    for path in (*files(pattern), *build_folder.rglob(pattern)):
        path.unlink()


def headers_of(source: str) -> list[str]:
    found = [Path(source)]
    for path in found:
        named = re.findall(rf'#include "({PACKAGE}/[^"]+)"', path.read_text("utf-8"))
        found += [STAGE / name for name in named if STAGE / name not in found]
    return list(map(str, found[1:]))


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


class BuildKernels(build_ext):
    def get_ext_filename(self, name: str) -> str:
        if ZIG_PLATFORM in zig.PLATFORMS:
            return os.path.join(*name.split(".")) + zig.PLATFORMS[ZIG_PLATFORM].module_suffix
        return super().get_ext_filename(name)

    def build_extensions(self) -> None:
        from Cython.Build import cythonize

        self.zig = None
        if ZIG_PLATFORM and self.extensions:
            self.zig = zig.Compiler(ZIG_PLATFORM, Path("build", "zig", ZIG_PLATFORM))
        remove_stale_modules(Path(self.build_lib))
        stage(KERNELS, DOUBLED)
        staged = [
            Extension(each.name, [str(STAGE.joinpath(*each.name.split("."))) + ".py"]) for each in self.extensions
        ]
        if staged and not any(STAGE.rglob("*.c")):
            say(f"Translating {len(staged)} kernels to C. The whole build takes a minute or two on two cores.")
        translated = cythonize(
            staged, include_path=[str(STAGE)], compiler_directives=DIRECTIVES, nthreads=JOBS * (JOBS > 1), quiet=True
        )
        sources = {each.name: each.sources[0] for each in translated}
        for each in self.extensions:
            each.sources = [sources[each.name]]
            each.depends = headers_of(each.sources[0]) + ([__file__, zig.__file__] if self.zig else [])
        self.outdated = [each.name for each in self.extensions if self.is_outdated(each)]
        self.started = itertools.count(1)
        self.parallel = JOBS
        super().build_extensions()

    def is_outdated(self, extension: Extension) -> bool:
        built = Path(self.get_ext_fullpath(extension.name))
        changed = max(map(os.path.getmtime, extension.sources + extension.depends))
        return self.force or not built.exists() or built.stat().st_mtime < changed

    def build_extension(self, extension: Extension) -> None:
        if extension.name not in self.outdated:
            return
        say(f"[{next(self.started)}/{len(self.outdated)}] compiling {extension.name.removeprefix(PACKAGE + '.')}")
        if self.zig:
            flags = [f"-I{STAGE}", *(f"-D{name}={value}" for name, value in LIMITED_API), *extension.extra_compile_args]
            self.zig.build(extension.sources[0], Path(self.get_ext_fullpath(extension.name)), flags)
        else:
            super().build_extension(extension)


def extensions() -> list[Extension]:
    sanitizers = SANITIZER_FLAGS if SANITIZE else []
    return [
        Extension(
            module_name(kernel) + suffix,
            [str(kernel)],
            include_dirs=[str(STAGE)],
            extra_compile_args=[*COMPILE_FLAGS, *["-DNETFLOW_WIDE"] * bool(suffix), *sanitizers],
            extra_link_args=sanitizers,
            define_macros=[*LIMITED_API],
            py_limited_api=True,
        )
        for kernel in KERNELS
        for suffix in ("", WIDE)[: 1 + (module_name(kernel) in DOUBLED)]
        if re.search(os.environ.get("NETFLOW_ONLY", ""), module_name(kernel) + suffix)
    ]


def packages() -> list[str]:
    inside = [f"{PACKAGE}.{layer}" for layer in LAYERS]
    front = find_packages(include=[f"{PACKAGE}*"], exclude=[f"{name}*" for name in inside])
    return front + [module_name(path.parent) for path in files("__init__.py")]


def options() -> dict[str, dict[str, str]]:
    # Python's headers suit their own version and later ones, whichever limited API is asked for.
    wheel = {"py_limited_api": f"cp3{sys.version_info.minor}"}
    if ZIG_PLATFORM in zig.PLATFORMS:
        wheel["plat_name"] = zig.PLATFORMS[ZIG_PLATFORM].wheel_tag
    folder = os.environ.get("NETFLOW_BUILD_LIB") or (ZIG_PLATFORM and f"build/lib.zig-{ZIG_PLATFORM}")
    return {"bdist_wheel": wheel, "build": {"build_lib": folder} if folder else {}}


KERNELS = [path for path in files("*.py") if re.search(r"^import cython$", path.read_text("utf-8"), re.M)]
DOUBLED = in_two_widths(KERNELS)

if __name__ == "__main__":
    if missing := [layer for layer in LAYERS if not Path(layer, "__init__.py").is_file()]:
        sys.exit(f"netflow cannot be built: this copy of its source lacks the folder {' and '.join(missing)}")
    if not KERNELS:
        sys.exit("netflow cannot be built: this copy of its source has no kernels")
    if shutil.which("ccache") and "CC" not in os.environ:
        os.environ["CC"] = f"ccache {sysconfig.get_config_var('CC')}"
    setup(
        packages=packages(),
        package_dir={PACKAGE: PACKAGE} | {f"{PACKAGE}.{layer}": layer for layer in LAYERS},
        ext_modules=extensions(),
        cmdclass={"build_ext": BuildKernels},
        options=options(),
    )
