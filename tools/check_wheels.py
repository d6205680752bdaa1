"""Check that each pinned dependency has a wheel for Windows and macOS, where few users have a compiler.

Nothing is installed.
"""

import itertools
import subprocess
import sys
import tempfile
from pathlib import Path

from nem_core.paths import APP_ROOT

PLATFORMS = ("x86_64-pc-windows-msvc", "aarch64-pc-windows-msvc", "x86_64-apple-darwin", "aarch64-apple-darwin")
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
# No release has a wheel there, and Streamlit needs it too. The README says what to do instead.
KNOWN_GAPS = {"aarch64-pc-windows-msvc": "pyarrow"}


def lack_of_wheels(platform: str, python: str, leave_out: str = "") -> str:
    """uv's account of what has no wheel, or nothing if all have one."""
    with tempfile.TemporaryDirectory() as folder:
        (excludes := Path(folder) / "excludes.txt").write_text(leave_out, encoding="utf-8")
        install = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--dry-run", "--only-binary", ":all:"]
        target = ["--target", folder, "--python-platform", platform, "--python-version", python]
        packages = ["--requirement", str(APP_ROOT / "requirements.txt"), "--excludes", str(excludes)]
        done = subprocess.run([*install, *target, *packages], stderr=subprocess.PIPE, text=True)
    return done.stderr if done.returncode else ""


def main() -> None:
    for platform, python in itertools.product(PLATFORMS, PYTHONS):
        verdict = "every package has a wheel"
        lack = lack_of_wheels(platform, python)
        if lack and platform in KNOWN_GAPS:
            verdict = f"NO WHEEL for {KNOWN_GAPS[platform]}, as the README says; every other package has one"
            lack = lack_of_wheels(platform, python, leave_out=KNOWN_GAPS[platform])
        if lack:
            sys.exit(f"Python {python} on {platform}: {lack}")
        print(f"Python {python} on {platform}: {verdict}.")


if __name__ == "__main__":
    main()
