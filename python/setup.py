"""Builds the binary with Go and puts it inside the package.

BALLAST_VERSION names a release, and GOOS with GOARCH make the wheel of another platform.
"""
from __future__ import annotations

import os
import re
import shutil
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parent

# The binary links no C library, so it runs under glibc and musl alike.
PLATFORMS = {
    "linux/amd64": "manylinux2014_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux2014_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


def version() -> str:
    """Spells the release, or else the checkout's last tag and commit, as Python's packages must."""
    name = os.environ.get("BALLAST_VERSION", "")
    if not name and shutil.which("git"):
        describe = ["git", "describe", "--tags", "--always", "--match", "v[0-9]*"]
        name = subprocess.run(describe, cwd=CHECKOUT, capture_output=True, text=True).stdout.strip()
    tagged = re.fullmatch(r"v?(\d+\.\d+\.\d+(?:-(?:alpha|beta|rc)\.?\d+)?)(.*)", name)
    release, rest = tagged.groups() if tagged else ("0.0.0", name)
    local = ".".join(re.findall(r"[0-9A-Za-z]+", rest))
    return f"{release}+{local}" if local else release


def go(*arguments: str) -> str:
    if not shutil.which("go") or not (CHECKOUT / "go.mod").exists():
        raise SystemExit("building Ballast needs Go (https://go.dev/dl/) and the whole clone; or install a wheel")
    environment = {**os.environ, "CGO_ENABLED": "0"}
    return subprocess.check_output(["go", *arguments], cwd=CHECKOUT, env=environment, text=True).strip()


class BuildWithBinary(build_py):
    def run(self) -> None:
        super().run()
        folder = (HERE if self.editable_mode else Path(self.build_lib).resolve()) / "ballast" / "bin"
        shutil.rmtree(folder, ignore_errors=True)  # it may hold another platform's
        folder.mkdir(parents=True)
        stamp = f"{go('list', '-m')}/internal/version.stamped={os.environ.get('BALLAST_VERSION', '')}"
        go("build", "-trimpath", "-ldflags", f"-s -w -X {stamp}", "-o", str(folder), "./cmd/ballast")
        shutil.copyfile(CHECKOUT / "LICENSE", folder / "LICENSE")
        shutil.copyfile(CHECKOUT / "data" / "sample" / "README.md", folder / "SAMPLE.md")  # the embedded prices' terms


class PlatformWheel(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        target = f"{os.environ.get('GOOS')}/{os.environ.get('GOARCH')}"
        return "py3", "none", PLATFORMS.get(target) or super().get_tag()[2]


class PlatformDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True


setup(
    version=version(),
    distclass=PlatformDistribution,
    cmdclass={"build_py": BuildWithBinary, "bdist_wheel": PlatformWheel},
)
