"""Compiles the kernel while planspec is installed. Without a C compiler, it is installed without the kernel."""

import sysconfig
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from setuptools import Distribution, Extension

_FOLDER = Path(__file__).parent
# These follow the user's CFLAGS, and undo any that would change results or, when linking, flush small numbers to 0.
_EXACT = ["-O3", "-fno-fast-math", "-fno-unsafe-math-optimizations", "-ffp-contract=off"]
_VECTORISED = ["-fno-trapping-math", "-fopenmp-simd"]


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
            platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
            build_data.update(pure_python=False, tag=f"cp311-abi3-{platform}")
            build_data["force_include"][str(built)] = f"planspec/run/native/{built.name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()


def _compiled(folder: Path) -> Path:
    """Where the module is, if compiling it has worked."""
    sources = [str(path) for path in sorted(_FOLDER.glob("*.c"))]
    kernel = Extension(
        "_machine",
        sources,
        extra_compile_args=_EXACT + _VECTORISED,
        extra_link_args=_EXACT,
        optional=True,
        py_limited_api=True,
    )
    command = Distribution({"ext_modules": [kernel]}).get_command_obj("build_ext")
    command.build_lib = command.build_temp = str(folder)
    command.ensure_finalized()
    command.run()
    return Path(command.get_ext_fullpath(kernel.name))
