"""Start a private Ray, or join a cluster."""

import contextlib
import logging
import os
import re
import secrets
import site
import socket
import tempfile
from pathlib import Path
from typing import Any

import ray

from harness.errors import HarnessError, explained, notices
from harness.machine import ONE_THREAD
from harness.sweep.on_ray import internals
from harness.sweep.on_ray.janitor import janitor

_LONGEST_TEMP_DIR = 22  # Ray adds some 80 bytes, and a socket's path holds about 104.
_VERSIONS = re.compile(r"Ray: (\S+)\s+Python: (\S+)")

_CONNECT_SECONDS = 5
_HTTP2_PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
_SETTINGS_FRAME = b"\4"


def start_private(cpus: int, stack: contextlib.ExitStack) -> None:
    """Start a Ray that talks to loopback alone, needs a token, and lives in a temporary folder."""
    parent = tempfile.gettempdir()
    with explained("make a temporary folder for Ray", "Set TMPDIR to a short, writable path."):
        short = parent if len(os.fsencode(parent)) <= _LONGEST_TEMP_DIR else "/tmp"
        home = tempfile.mkdtemp(dir=short)
        stack.enter_context(janitor(home))
        # Without this file Ray asks cloud metadata addresses, even with usage statistics off.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
    stack.enter_context(internals.without_public_dns())
    stack.enter_context(internals.without_announcements())
    stack.callback(internals.reread_authentication)  # Our token must not outlive us.
    stack.callback(ray.shutdown)
    variables = {
        **ONE_THREAD,
        "HOME": home,
        "USERPROFILE": home,  # Windows's name for it.
        "SPT_NOENV": "1",  # Or process titles overwrite the HOME that the janitor looks for.
        "PYTHONUSERBASE": site.getuserbase(),
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    }
    options = {"num_cpus": cpus, "num_gpus": 0, "include_dashboard": False, "_temp_dir": home}
    _initialise("local", variables, options)


def join(address: str, stack: contextlib.ExitStack) -> str:
    """Join a cluster, and return its head's address. The caller shuts Ray down."""
    with internals.without_public_dns():  # Or even "localhost" is looked for that way.
        if address == "auto":
            try:
                address = internals.local_head()
            except (ConnectionError, ValueError) as error:
                raise HarnessError(
                    "Found no Ray on this machine. Start one, or give its HOST:PORT."
                ) from error
        _check_address(address)
        if not internals.is_on_a_node():
            raise HarnessError(
                "The driver must run on a node of the cluster. Make this machine one, with "
                f"`ray start --address={address} --num-cpus=0`, or use `ray job submit`."
            )
        stack.enter_context(janitor())
        stack.enter_context(internals.without_announcements())
        stack.callback(internals.reread_authentication)
        try:
            _initialise(address, {}, {})
        except ray.exceptions.AuthenticationError as error:
            if not _joins_without_token(address):
                raise HarnessError(
                    f"Ray at {address} needs its token, and ours is missing or wrong. Set "
                    "RAY_AUTH_TOKEN to the head's, or unset it and copy ~/.ray/auth_token from "
                    "there. Do not set RAY_AUTH_MODE=disabled."
                ) from error
    return address


def _check_address(address: str) -> None:
    """Raise unless `address` is HOST:PORT and something listens there.

    Ray would retry a wrong one for a quarter of an hour.
    """
    host, _, port = address.rpartition(":")
    if "://" in address or not host or not port.isdecimal() or int(port) > 65535:
        raise HarnessError(
            f"The address must be HOST:PORT of the Ray head, or auto, not {address!r}."
        )
    with explained(f"reach Ray at {address}", "Check the address, and that the head is running."):
        try:
            connection = socket.create_connection((host.strip("[]"), int(port)), _CONNECT_SECONDS)
        except UnicodeError as error:
            raise OSError("that is no host name") from error
    with connection:
        if os.environ.get("RAY_USE_TLS", "0").lower() not in ("1", "true") and not _speaks_grpc(
            connection
        ):
            raise HarnessError(
                f"{address} does not answer as Ray's head does. Give the port that "
                "`ray start --head` printed, by default 6379."
            )


def _speaks_grpc(connection: socket.socket) -> bool:
    try:
        connection.sendall(_HTTP2_PREFACE)
        return connection.recv(9)[3:4] == _SETTINGS_FRAME
    except OSError:
        return False


def is_listening(address: str) -> bool:
    host, _, port = address.rpartition(":")
    try:
        socket.create_connection((host.strip("[]"), int(port)), _CONNECT_SECONDS).close()
    except OSError:
        return False
    return True


def _joins_without_token(address: str) -> bool:
    """Whether the cluster takes no token. Ray's error for that is the same as for a wrong one."""
    try:
        _initialise(address, {"RAY_AUTH_MODE": "disabled"}, {})
    except ray.exceptions.AuthenticationError:
        return False
    notices.warning(
        f"Ray at {address} has authentication off: whoever can reach it can run any code on it."
    )
    return True


def _initialise(address: str, variables: dict[str, str], options: dict[str, Any]) -> None:
    try:
        with internals.starting(variables, is_joining=not options):
            ray.init(address, log_to_driver=False, logging_level=logging.CRITICAL, **options)
    except (HarnessError, ray.exceptions.AuthenticationError):
        ray.shutdown()
        raise
    except Exception as error:
        ray.shutdown()
        if len(versions := _VERSIONS.findall(str(error))) == 2:
            theirs, ours = (f"Ray {own} on Python {python}" for own, python in versions)
            raise HarnessError(
                f"The cluster at {address} runs {theirs}, and this driver has {ours}. They must be "
                f"the same: pip install ray=={versions[0][0]}, with Python {versions[0][1]}."
            ) from error
        cause = (str(error).strip().splitlines() or [type(error).__name__])[0]
        if options:
            raise HarnessError(
                f"Cannot start Ray: {cause} Check TMPDIR and free memory."
            ) from error
        raise HarnessError(
            f"Cannot join Ray at {address}: {cause} Run on a node of the cluster, with its Python "
            "and Ray."
        ) from error
