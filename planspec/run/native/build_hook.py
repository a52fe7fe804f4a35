"""Compiles the kernel while planspec is installed. Without a C compiler, it is installed without the kernel."""

import re
import sysconfig
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from setuptools import Distribution, Extension
from setuptools.command.build_ext import build_ext

_FOLDER = Path(__file__).parent
# These follow the user's CFLAGS, and undo any that would change results or, when linking, flush small numbers to 0.
_EXACT = ["-O3", "-fno-fast-math", "-fno-unsafe-math-optimizations", "-ffp-contract=off"]
_VECTORISED = ["-fno-trapping-math", "-fno-math-errno", "-fopenmp-simd"]
_HIDDEN = ["-fvisibility=hidden"]
_MSVC = ["/O2", "/fp:precise", "/std:c11"]


class KernelHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = TemporaryDirectory()
        built = _compiled(Path(self._scratch.name))
        if version == "editable":
            # Unlinked first: a running program may have the old one loaded, and a failed build must not leave it.
            (_FOLDER / built.name).unlink(missing_ok=True)
        if not built.exists():
            self.app.display_warning("The kernel could not be compiled. Large runs will take longer.")
        elif version == "editable":
            (_FOLDER / built.name).write_bytes(built.read_bytes())
        else:
            build_data.update(pure_python=False, tag=f"cp311-abi3-{platform_tag(sysconfig.get_platform())}")
            build_data["force_include"][str(built)] = f"planspec/run/native/{built.name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()


def platform_tag(platform: str) -> str:
    """Return the platform as a wheel names it. From macOS 11 on, pip knows only the minor version 0."""
    platform = re.sub(r"^(macosx-(?!10\.)\d+)[.\d]*", r"\1.0", platform)
    return platform.replace("-", "_").replace(".", "_")


class _BuildWithFlags(build_ext):  # type: ignore[misc]
    """Sets the flags once the compiler is known."""

    def build_extension(self, extension: Extension) -> None:
        if self.compiler.compiler_type == "msvc":
            extension.extra_compile_args = _MSVC
        else:
            extension.extra_compile_args, extension.extra_link_args = _EXACT + _VECTORISED + _HIDDEN, _EXACT
            extension.libraries = ["m"]
        super().build_extension(extension)


def _compiled(folder: Path) -> Path:
    """Compile the kernel. Return where the module is, if that has worked."""
    sources = [str(path) for path in sorted(_FOLDER.glob("*.c"))]
    kernel = Extension("_machine", sources, optional=True, py_limited_api=True)
    distribution = Distribution({"ext_modules": [kernel], "cmdclass": {"build_ext": _BuildWithFlags}})
    command = distribution.get_command_obj("build_ext")
    command.build_lib = command.build_temp = str(folder)
    command.ensure_finalized()
    command.run()
    return Path(command.get_ext_fullpath(kernel.name))
