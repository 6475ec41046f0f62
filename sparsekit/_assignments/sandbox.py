"""A kernel in a bubblewrap sandbox: no network, and no files but the system's and Python's."""

import os
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from jupyter_client.manager import AsyncKernelManager
from traitlets import Float, Unicode

_SYSTEM = ("/usr", "/bin", "/lib", "/lib64", "/etc/fonts", "/etc/ld.so.cache")


class SandboxedKernel(AsyncKernelManager):
    """It runs on the Python that runs nbgrader, in a copy of one hand-in's folder."""

    course = Unicode(help="The course's folder, which stays out of sight").tag(config=True)
    memory_gb = Float(4, help="The most that one process may take").tag(config=True)

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        self._hand_in = Path(options["cwd"]).resolve()
        self._sockets = tempfile.TemporaryDirectory()
        self.transport, self.ip = "ipc", f"{self._sockets.name}/kernel"
        self.connection_file = f"{self._sockets.name}/kernel.json"
        assert self.kernel_spec is not None
        self.kernel_spec.interrupt_mode = "message"  # a signal would end the sandbox itself
        await super().start_kernel(**options)

    def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
        kernel = [sys.executable, "-m", "ipykernel_launcher", "-f", self.connection_file]
        command = sandbox(Path(self.course))
        command += ["--ro-bind", str(self._hand_in), "/hand-in"]
        command += ["--bind", self._sockets.name, self._sockets.name]
        command += ["env", "-i", "PATH=/usr/bin:/bin", "HOME=/tmp", "SPARSEKIT_OFFLINE=1"]
        command += [f"PYTHONPATH={os.pathsep.join(_libraries(Path(self.course)))}"]
        command += ["OPENBLAS_NUM_THREADS=1", "MALLOC_ARENA_MAX=2", "sh", "-c"]
        script = (
            f"cp -r /hand-in /tmp && cd /tmp/hand-in && ulimit -v {int(self.memory_gb * 2**20)}"
        )
        script += ' && exec "$@" >/dev/null'
        return [*command, script, "sh", *kernel, *(extra_arguments or [])]


def sandbox(course: Path) -> list[str]:
    """bwrap and its options, for a sandbox in which this Python starts."""
    needed = [*_SYSTEM, sys.executable, sys.base_prefix, sys.prefix, *_libraries(course)]
    course = course.resolve()
    shown = {Path(path).resolve() for path in needed if os.path.exists(path)} - {course}
    command = ["bwrap", "--unshare-all", "--cap-drop", "ALL", "--new-session"]
    command += ["--die-with-parent", "--proc", "/proc", "--dev", "/dev", "--tmpfs", "/tmp"]
    for path in sorted({*shown, course}):  # outer first, for either may lie inside the other
        command += ["--tmpfs", str(path)] if path == course else ["--ro-bind", *[str(path)] * 2]
    for path in dict.fromkeys(step for goal in needed for step in _way_to(Path(goal).absolute())):
        if not _is_shown(path, shown, course):  # only the way is rebuilt, and nothing beside it
            if path.is_symlink():
                command += ["--symlink", os.readlink(path), str(path)]
            elif path.is_dir():
                command += ["--dir", str(path)]
    return command


def _libraries(course: Path) -> list[str]:
    """Where Python looks for modules, and where it found sparsekit."""
    paths = dict.fromkeys(map(os.path.abspath, [*sys.path, str(Path(__file__).parents[2])]))
    return [path for path in paths if Path(path).resolve() != course.resolve()]


def _way_to(path: Path) -> Iterator[Path]:
    """Every folder and symbolic link that the system passes through to open a path."""
    here = Path(path.anchor)
    for part in path.parts[1:]:
        step = here.parent if part == ".." else here / part
        yield step
        if step.is_symlink() and step.exists():
            yield from _way_to(here / os.readlink(step))
        here = Path(os.path.realpath(step))


def _is_shown(path: Path, shown: Iterable[Path], course: Path) -> bool:
    mounts = [mount for mount in (*shown, course) if path.is_relative_to(mount)]
    return bool(mounts) and max(mounts) != course
