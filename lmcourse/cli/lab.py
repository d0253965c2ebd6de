"""JupyterLab, set up for the course whatever the user's own Jupyter configuration says."""

import secrets
import signal
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_server.serverapp import ServerApp
from jupyterlab.handlers.announcements import NeverCheckForUpdate
from jupyterlab.labapp import LabApp
from traitlets.config import Config, KVArgParseConfigLoader

from lmcourse.copies.editions import notebooks_in
from lmcourse.errors import CommandError

NEWS_PLUGIN = "@jupyterlab/apputils-extension:announcements"
THREADS_PLUGIN = "@jupyterlab/apputils-extension:subshell-settings"  # see extension.js
EXTENSIONS = Path(__file__).parents[1] / "labextensions"
LARGEST_UPLOAD = 2**30  # bytes; beyond the default of 10 MiB, an upload would drop the connection


def check_options(options: list[str]) -> None:
    """Refuse options that would open JupyterLab somewhere other than at the lessons."""
    flags, aliases = ServerApp().flatten_flags()
    loader = KVArgParseConfigLoader(
        options, aliases=aliases | LabApp.aliases, flags=flags | LabApp.flags
    )
    config = loader.load_config()
    if folder := next(iter(loader.extra_args), config.ServerApp.get("root_dir")):
        raise CommandError(f'a folder goes before the options: lmcourse lab "{folder}" [options]')


def serve(folder: Path, options: list[str]) -> None:
    """Run JupyterLab in `folder`, open at the first lesson, until it is stopped."""
    root = str(folder.resolve())
    first = min((path.name for path in notebooks_in(folder)), default="")
    settings = Config(
        ServerApp={
            "ip": "127.0.0.1",
            "root_dir": root,
            "default_url": f"/lab/tree/{quote(first)}",
            "kernel_spec_manager_class": KernelSpecManager,
        },
        FileContentsManager={"root_dir": root, "preferred_dir": ""},
        MappingKernelManager={"default_kernel_name": "python3"},
        # A lecture room may have no network.
        LabApp={
            "news_url": None,
            "check_for_updates_class": NeverCheckForUpdate,
            "extension_manager": "readonly",
        },
    )

    class LabServer(ServerApp):
        def init_configurables(self) -> None:
            # Every configuration file has been read by now. Only the command line outranks us.
            settings.merge(self.cli_config)
            self.update_config(settings)
            self.starter_app.update_config(settings)
            # The package's own copy, as the installed one stays behind when a clone is updated.
            self.starter_app.extra_labextensions_path.insert(0, str(EXTENSIONS))
            self.tornado_settings.setdefault("page_config_hook", _choose_plugins)
            self.tornado_settings.setdefault("websocket_max_message_size", LARGEST_UPLOAD)
            super().init_configurables()

            if not self.identity_provider.token:
                self.identity_provider.token = secrets.token_hex(24)
                self.identity_provider.token_generated = True  # so the printed address has it
            # With nowhere to look for others, the only kernel is the Python that runs this.
            assert self.kernel_spec_manager is not None
            self.kernel_spec_manager.kernel_dirs = []
            self.kernel_spec_manager.allowed_kernelspecs = set()

        def init_signal(self) -> None:
            super().init_signal()
            # One Ctrl-C shuts the kernels down, with or without a terminal to ask on.
            signal.signal(signal.SIGINT, lambda *_: self.stop(from_signal=True))

    LabApp.serverapp_class = LabServer
    LabApp.launch_instance(options)


def _choose_plugins(handler: object, page_config: dict[str, Any]) -> dict[str, Any]:
    """Switch ours on and two others off, for this page alone: the user's files are not changed."""
    theirs = page_config.get("disabledExtensions", [])
    disabled = [name for name in theirs if not name.startswith("lmcourse")]
    return page_config | {"disabledExtensions": [*disabled, NEWS_PLUGIN, THREADS_PLUGIN]}
