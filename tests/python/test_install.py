"""What `make install`, `cargo package` and pip give works from outside the checkout."""

import os
import re
import shutil
import sys
import tarfile

import gpdm
from support import ROOT, check_example, run

VERSION = re.findall(r'^version = "(.*)"', (ROOT / "Cargo.toml").read_text(), re.M)[0]
TARGET = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")


def test_the_versions_agree(portable):
    assert portable.pkg_config("--modversion", "gpdm") == [gpdm.version()] == [VERSION]
    assert f'version = "{VERSION}"' in (ROOT / "bindings/julia/Project.toml").read_text()
    assert VERSION in run(portable.prefix / "bin/gpdm", "--version")


def test_destdir_stages_files_that_name_only_the_prefix(tmp_path):
    run("make", "install", "HPC=0", f"DESTDIR={tmp_path}", "PREFIX=/opt/gpdm", cwd=ROOT)
    lib = tmp_path / "opt/gpdm/lib"
    assert (lib / "libgpdm.so").resolve() == lib / f"libgpdm.so.{VERSION}"
    assert "soname: [libgpdm.so.0]" in run("readelf", "--dynamic", lib / "libgpdm.so.0", LC_ALL="C")
    for path in lib / "pkgconfig/gpdm.pc", lib / "cmake/gpdm/gpdmConfig.cmake":
        assert "/opt/gpdm/lib" in path.read_text() and str(tmp_path) not in path.read_text()


def test_the_portable_build_needs_only_the_c_runtime(portable):
    needed = re.findall(r"Shared library: \[(\w+)", run("readelf", "--dynamic", portable.library, LC_ALL="C"))
    assert "libc" in needed and set(needed) <= {"libc", "libm", "libgcc_s", "libpthread", "libdl", "librt", "ld"}


def test_a_c_client_through_pkg_config(either, tmp_path):
    examples = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    check_example(run(either.compile(examples / "hemisphere.c", tmp_path)))


def test_c_and_fortran_clients_through_cmake(portable, tmp_path):
    examples = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    strict = "-Wall -Wextra -Werror"
    run("cmake", "-S", examples, "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={portable.prefix}", FFLAGS=strict)
    run("cmake", "--build", tmp_path)
    check_example(run(tmp_path / "hemisphere_c"))
    check_example(run(tmp_path / "hemisphere_fortran"))


def test_a_wheel_from_a_git_url_of_the_packaged_crate(tmp_path):
    """One compilation shows that the crate is complete, and that pip's route from git brings the library."""
    run("cargo", "package", "--locked", "--no-verify", "--allow-dirty", "--target-dir", tmp_path, cwd=ROOT)
    with tarfile.open(tmp_path / f"package/gpdm-{VERSION}.crate") as crate:
        crate.extractall(tmp_path)
    source, wheels, site = tmp_path / f"gpdm-{VERSION}", tmp_path / "wheels", tmp_path / "site"
    # To save minutes, gpdm itself is not optimised, and its dependencies are copies of those already compiled.
    (source / ".cargo").mkdir()
    (source / ".cargo/config.toml").write_text("[profile.release.package.gpdm]\nopt-level = 0\n")
    target, own = tmp_path / "target", shutil.ignore_patterns("incremental", "*gpdm*", "suite-*")
    shutil.copytree(TARGET / "release", target / "release", ignore=own)
    for command in ["init"], ["add", "."], ["-c", "user.name=test", "-c", "user.email=", "commit", "-m", "test"]:
        run("git", *command, cwd=source)

    pip = [sys.executable, "-m", "pip"]
    url = f"git+file://{source}#subdirectory=bindings/python"
    run(*pip, "wheel", "--no-deps", "--wheel-dir", wheels, url, CARGO_TARGET_DIR=target)
    (wheel,) = wheels.glob(f"gpdm-{VERSION}-py3-none-linux_*.whl")
    run(*pip, "install", "--no-deps", "--target", site, wheel)
    shutil.rmtree(source)
    shutil.rmtree(target)

    assert (site / "gpdm/py.typed").exists()
    example = shutil.copy(ROOT / "examples/hemisphere.py", tmp_path)
    check_example(run(sys.executable, example, cwd=tmp_path, PYTHONPATH=site, GPDM_LIBRARY=""))
