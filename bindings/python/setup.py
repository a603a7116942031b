"""Builds the shared library with cargo and puts it in the package. GPDM_HPC=1 selects the hpc build."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parents[2]
LIBRARY = {"darwin": "libgpdm.dylib", "win32": "gpdm.dll"}.get(sys.platform, "libgpdm.so")


class BuildWithLibrary(build_py):
    def run(self) -> None:
        super().run()
        if shutil.which("cargo") is None:
            raise SystemExit("building gpdm needs Rust: cargo is not on the PATH")
        target = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
        features = ["--features", "hpc"] if os.environ.get("GPDM_HPC") == "1" else []
        command = ["cargo", "build", "--release", "--locked", "--lib", "--no-default-features", *features]
        subprocess.run([*command, "--target-dir", str(target)], cwd=ROOT, check=True)
        package = (Path(__file__).parent if self.editable_mode else Path(self.build_lib)) / "gpdm"
        for path in target / "release" / LIBRARY, ROOT / "LICENSE-MIT", ROOT / "LICENSE-APACHE":
            shutil.copy(path, package)


class NativeDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):
    """The library is loaded with ctypes, so the wheel depends on the platform but not on the interpreter."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    version=re.findall(r'^version = "(.*)"', (ROOT / "Cargo.toml").read_text(), re.M)[0],
    distclass=NativeDistribution,
    cmdclass={"build_py": BuildWithLibrary, "bdist_wheel": WheelForAnyPython},
)
