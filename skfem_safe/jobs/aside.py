"""Make files on another core, while this one makes the rest."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from skfem_safe.files import write_whole
from skfem_safe.solvers.threads import single_threaded_blas
from skfem_safe.sweep.forks import Fork, NoAnswer, can_fork

Writer = Callable[[Path], object]


@contextmanager
def made_aside(writers: Mapping[str, Writer]) -> Iterator[Mapping[str, Writer]]:
    """Writers like these, whose work starts now in a copy of this process, if there can be one.

    Call them in their order. If the copy fails or warns, a writer runs here, and says why.
    """
    if not writers or not can_fork():
        yield writers
        return
    with closing(Fork(lambda name: _contents(name, writers[name]))) as fork:
        for name in writers:
            fork.ask(name)
        yield {name: partial(_collect, fork, write) for name, write in writers.items()}


@contextmanager
def prepared_aside(
    name: str, prepare: Callable[[], object]
) -> Iterator[Callable[[Writer], Writer]]:
    """For one file, whose copy does `prepare` now. What is yielded later sends it its writer."""
    if not can_fork():
        yield lambda write: write
        return

    def start(write: Writer) -> Writer:
        fork.ask(write)
        return partial(_collect, fork, write)

    with closing(Fork(partial(_contents, name), prepare)) as fork:
        yield start


def _contents(name: str, write: Writer) -> bytes:
    with single_threaded_blas(), tempfile.TemporaryDirectory(prefix="skfem-safe-") as folder:
        write(Path(folder) / name)
        return (Path(folder) / name).read_bytes()


def _collect(fork: Fork, write: Writer, path: Path) -> None:
    try:
        contents = fork.answer()
    except NoAnswer:
        pass
    else:
        write_whole(contents, path)
        return
    write(path)
