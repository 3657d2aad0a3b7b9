"""itslab app and itslab lab."""

import os
import socket
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from ..wording import counted

Port = Annotated[int | None, typer.Option(min=0, max=65535, help="The port; 0 takes any free one.")]
Browser = Annotated[bool, typer.Option(help="Open the page in the default browser.")]
LOOPBACK = "127.0.0.1"
_VOILA_PORT, _JUPYTER_PORT = 8866, 8888  # The ports that these programs usually take.
LARGEST_MESSAGE = 210_000_000  # In bytes. The page itself refuses uploads over 200 MB.


def _free_port(wanted: int | None, usual: int) -> int:
    for port in (usual, 0) if wanted is None else (wanted,):
        with socket.socket() as probe:
            if os.name != "nt":  # As the server will; on Windows it would hide a port in use.
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((LOOPBACK, port))
            except OSError:
                continue
            return int(probe.getsockname()[1])
    raise InputError(f"Port {wanted} is in use or not allowed. Choose another, or --port 0.")


def _use_own_kernel() -> None:
    """Have "python3" mean this environment, even where the user has a kernel of that name."""
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"


def app(
    where: Annotated[
        Path, typer.Argument(help="A run file to review, a log to open, or the working folder.")
    ] = Path(),
    port: Port = None,
    browser: Browser = True,
) -> None:
    """Open the apps in a browser, on this computer only."""
    if not where.exists():
        raise InputError(f"{where} does not exist. Give a run file, a log or a folder.")
    # Kernels start inside the installed package, so they are handed absolute paths.
    os.environ["ITSLAB_FOLDER"] = str((where if where.is_dir() else where.parent).resolve())
    os.environ["ITSLAB_RUN"] = "" if where.is_dir() else str(where.resolve())
    _use_own_kernel()
    chosen = _free_port(port, _VOILA_PORT)
    from ._server import serve

    serve(LOOPBACK, chosen, browser)


def copy_course(folder: Path) -> list[Path]:
    """Copy lessons, templates and examples to `folder`, overwriting nothing. Returns new files."""
    from ..bundled import bundled
    from ..files.writing import write_new

    copied = []
    for source in (
        bundled("notebooks", "lessons"),
        bundled("notebooks", "lab-templates"),
        bundled("data", "examples"),
        bundled("data", "benches"),
    ):
        for file in sorted(source.rglob("*.*")):
            target = folder / file.relative_to(source.parent)
            is_hidden = file.name.startswith(".") or ".ipynb_checkpoints" in file.parts
            if file.is_file() and not is_hidden and not os.path.lexists(target):
                copied += write_new(target.parent, {target.name: file.read_bytes()})
    return copied


def lab(
    folder: Annotated[Path, typer.Argument(help="Where your copies go.")] = Path(
        "itslab-notebooks"
    ),
    port: Port = None,
    browser: Browser = True,
) -> None:
    """Copy the lessons and templates to a folder and open JupyterLab.

    Files that are there already are left as they are.
    """
    chosen = _free_port(port, _JUPYTER_PORT)
    print(f"Copied {counted(len(copy_course(folder)), 'new file')} to {folder}.", flush=True)
    _use_own_kernel()
    from jupyterlab.labapp import LabApp

    first = min((folder / "lessons").glob("*.ipynb")).name
    LabApp.launch_instance(
        [
            f"--ServerApp.ip={LOOPBACK}",
            f"--ServerApp.port={chosen}",
            f"--ServerApp.root_dir={folder.resolve()}",
            f"--LabApp.default_url=/lab/tree/lessons/{first}",
            f"--LabApp.open_browser={browser}",
            f"--ServerApp.tornado_settings={ {'websocket_max_message_size': LARGEST_MESSAGE} }",
            "--ServerApp.allow_root=True",
            "--MappingKernelManager.transport_encryption=auto",
            # Nothing is fetched from the internet, and Voilà's unguarded routes stay off.
            "--LabApp.news_url=None",
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
            "--LabApp.extension_manager=readonly",
            "--VoilaConfiguration.file_denylist=.*",
        ]
    )
