"""Voilà, set up for a laboratory PC: loopback, a token, no files served, no outside requests."""

import copy
import logging
import secrets
import threading
import webbrowser
from typing import Any

from jupyter_server.base.handlers import JupyterHandler
from tornado import web
from traitlets.config import Config
from voila.app import Voila
from voila.tornado.handler import TornadoVoilaHandler

from .._bundled import bundled

_FIRST_PAGE = "/voila/render/apps/review.ipynb"
_POLICY = (
    "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
    "connect-src 'self' data: blob: ws://127.0.0.1:* ws://localhost:*; frame-ancestors 'self'"
)


class _Notebook(TornadoVoilaHandler):  # type: ignore[misc]
    async def prepare(self) -> None:
        await super().prepare()
        # Reading this sets the _xsrf cookie, without which a closing tab may not end its kernel.
        self.xsrf_token  # noqa: B018


class _Home(JupyterHandler):
    def write_error(self, status_code: int, **details: Any) -> None:
        web.RequestHandler.write_error(self, status_code)  # Jupyter's page needs files we lack.

    @web.authenticated
    def get(self) -> None:
        self.redirect(_FIRST_PAGE)  # The login cookie has taken the token's place.


class _Server(Voila):  # type: ignore[misc]
    wants_browser = True
    template_paths: list[str]

    def setup_template_dirs(self) -> None:
        super().setup_template_dirs()
        self.template_paths = [str(bundled("notebooks", "template")), *self.template_paths]

    def init_handlers(self) -> list[Any]:
        # /voila/files/ does not ask for the token, and nothing needs the folder listings.
        unwanted = ("/voila/files/", "/voila/tree", "/voila/api/contents")
        routes: list[Any] = [("/", _Home)]
        for pattern, handler, *options in super().init_handlers():
            if handler is TornadoVoilaHandler:
                with_code = copy.copy(self.voila_configuration)
                with_code.strip_sources = False
                for folder, extra in (
                    ("apps", {}),
                    ("lessons", {"voila_configuration": with_code}),
                ):
                    page = rf"/voila/render/({folder}/[\w-]+\.ipynb)"
                    routes.append((page, _Notebook, options[0] | extra))
            elif pattern != "/" and not pattern.startswith(unwanted):
                routes.append((pattern, handler, *options))
        return routes

    def launch_browser(self) -> None:
        """Voilà calls this once it is listening."""
        address = f"{self.connection_url}?token={self.token}"
        print(f"itslab is running at {address}\nPress Ctrl+C to stop it.", flush=True)
        if self.wants_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()


def serve(ip: str, port: int, browser: bool) -> None:
    config = Config(
        Voila={
            "ip": ip,
            "port": port,
            "port_retries": 0,
            "token": secrets.token_hex(24),
            "open_browser": True,
            "log_level": logging.ERROR,
            "root_dir": str(bundled("notebooks")),
            "tornado_settings": {
                "allow_remote_access": False,
                "headers": {"Content-Security-Policy": _POLICY},
            },
        },
        VoilaConfiguration={"file_denylist": [".*"]},
        # For a browser that crashed, and so could not say goodbye.
        MappingKernelManager={
            "cull_idle_timeout": 1800,
            "cull_connected": False,
            "transport_encryption": "auto",
        },
    )
    for name in ("tornado.access", "tornado.general"):  # They would log addresses with the token.
        logging.getLogger(name).setLevel(logging.ERROR)
    server = _Server.instance(config=config)
    server.wants_browser = browser
    server.initialize([])
    server.start()
