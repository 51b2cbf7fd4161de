"""Everything that touches Ray: starting or joining it, and the actor."""

import contextlib
import logging
import os
import secrets
import site
import socket
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import ray
from ray._private import ray_constants, services, utils
from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

from harness.common.rows import grouped
from harness.errors import HarnessError, explained
from harness.machine import ONE_THREAD, build_id
from harness.sweep.address import check_address
from harness.sweep.janitor import janitor
from harness.sweep.worker import Order
from harness.trial.plan import Plan

_LONGEST_TEMP_DIR = 22  # Ray adds some 80 bytes, and a socket's path holds about 104.


class ActorLostError(Exception):
    pass


class Shipment(NamedTuple):
    configs: Any
    items: dict[str, Any]


def _actor_class() -> Any:
    # Local, so that it travels by value and can speak from a node with another harness or none.
    class Actor:
        def start(self, build: str, variables: dict[str, str], configs: Any, items: Any) -> str:
            """Warm up. Returns what is wrong with this node, if anything."""
            os.environ.update(variables)
            try:
                from harness.machine import build_id

                found = f"harness {build_id()}"
            except ImportError:
                found = "no harness"
            if found != f"harness {build}":
                return (
                    f"The node {socket.gethostname()} has {found}, and this driver has harness "
                    f"{build}. Install the same build of structured-tag-harness on every node."
                )
            from harness.sweep.worker import Worker

            self.worker = Worker(*ray.get(configs[0]), fetch=lambda corpus: ray.get(items[corpus]))  # type: ignore[misc]
            return ""

        def run(self, orders: Any) -> Any:
            return self.worker.run(orders)

    return ray.remote(num_cpus=1, enable_task_events=False)(Actor)


class Session:
    def __init__(self, variables: Mapping[str, str]) -> None:
        self._class, self._build, self._variables = (
            _actor_class(),
            build_id(),
            {**ONE_THREAD, **variables},
        )

    def cpus(self) -> int:
        return int(ray.cluster_resources().get("CPU", 0))

    def ship(self, plan: Plan) -> Shipment:
        """Put the counts in the object store, where a node's actors share one copy.

        A corpus's settings travel as one object, so that what they share is stored once.
        """
        by_corpus = grouped(plan.items.items(), lambda pair: pair[1].corpus.id)
        return Shipment(
            ray.put((plan.configs, plan.metrics)),
            {corpus: ray.put(dict(settings)) for corpus, settings in by_corpus.items()},
        )

    def start_actor(self, shipment: Shipment) -> tuple[Any, Any]:
        actor = self._class.remote()
        # References inside a list or a dict stay references until the build has been checked.
        return actor, actor.start.remote(
            self._build, self._variables, [shipment.configs], shipment.items
        )

    def submit(self, actor: Any, orders: list[Order]) -> Any:
        return actor.run.remote(orders)

    def wait(self, replies: list[Any], seconds: float) -> list[Any]:
        if not replies:
            time.sleep(seconds)
            return []
        ray.wait(replies, timeout=seconds)
        ready: list[Any] = ray.wait(replies, num_returns=len(replies), timeout=0)[0]
        return ready

    def get(self, reply: Any) -> Any:
        try:
            return ray.get(reply)
        except ray.exceptions.RayError as error:
            cause = getattr(error, "cause", None)
            raise ActorLostError(repr(cause) if cause else type(error).__name__) from error

    def kill(self, actor: Any) -> None:
        ray.kill(actor)


@contextlib.contextmanager
def session(address: str | None, cpus: int) -> Iterator[Session]:
    """The caller's Ray if it has one, else the cluster at `address`, else a private one."""
    if ray.is_initialized():
        if address:
            raise HarnessError(
                "Ray is already connected. Leave out the address, or shut Ray down first."
            )
        yield Session({})
        return
    with contextlib.ExitStack() as stack:
        variables = {} if address else {"HOME": os.path.expanduser("~")}  # noqa: PTH111
        if address:
            _join(address, stack)
        else:
            _start(cpus, stack)
        yield Session(variables)


def _start(cpus: int, stack: contextlib.ExitStack) -> None:
    """Start a Ray that talks to loopback alone and writes only to a temporary folder."""
    parent = tempfile.gettempdir()
    with explained("make a temporary folder for Ray", "Set TMPDIR to a short, writable path."):
        short = parent if len(os.fsencode(parent)) <= _LONGEST_TEMP_DIR else "/tmp"
        home = tempfile.mkdtemp(dir=short)
        stack.enter_context(janitor(home))
        # Without this file Ray asks cloud metadata addresses, even with usage statistics off.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
    # In cluster mode Ray finds its address by aiming a socket at a public DNS server.
    stack.enter_context(_replaced(ray_constants, "ENABLE_RAY_CLUSTER", False))
    tokens = AuthenticationTokenLoader.instance()  # It caches, and our token must not outlive us.
    tokens.reset_cache()
    stack.callback(tokens.reset_cache)
    variables = {
        **ONE_THREAD,
        "HOME": home,
        "SPT_NOENV": "1",  # Or process titles overwrite the HOME that the janitor looks for.
        "PYTHONUSERBASE": site.getuserbase(),
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    }
    options = {"num_cpus": cpus, "num_gpus": 0, "include_dashboard": False, "_temp_dir": home}
    _initialise("local", variables, stack, options)


def _join(address: str, stack: contextlib.ExitStack) -> None:
    # Or Ray would look for "localhost" by way of that DNS server too.
    with _replaced(ray_constants, "ENABLE_RAY_CLUSTER", False):
        if address == "auto":
            try:
                address = services.canonicalize_bootstrap_address(address) or address
            except (ConnectionError, ValueError) as error:
                raise HarnessError(
                    "Found no Ray on this machine. Start one, or give its HOST:PORT."
                ) from error
        check_address(address)
        if not services.find_node_ids():
            raise HarnessError(
                "The driver must run on a node of the cluster. Make this machine one, with "
                f"`ray start --address={address} --num-cpus=0`."
            )
        with _replaced(ray_constants, "NUM_REDIS_GET_RETRIES", 2):
            _initialise(address, {}, stack, {})


def _initialise(
    address: str, variables: dict[str, str], stack: contextlib.ExitStack, options: dict[str, Any]
) -> None:
    stack.callback(ray.shutdown)
    try:
        # Under `uv run`, Ray would upload the working directory.
        with _replaced(ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False), _process_untouched():
            os.environ.update(variables, RAY_USAGE_STATS_ENABLED="0")
            ray.init(address, log_to_driver=False, logging_level=logging.CRITICAL, **options)
    except ray.exceptions.AuthenticationError as error:
        raise HarnessError(
            f"Ray at {address} needs its token, and ours is missing or wrong. "
            "Copy ~/.ray/auth_token from the head, or set RAY_AUTH_TOKEN_PATH."
        ) from error
    except Exception as error:
        cause = (str(error).strip().splitlines() or [type(error).__name__])[0]
        remedy = (
            "Check TMPDIR and free memory."
            if options
            else "Run on a node of the cluster, with its Python and Ray."
        )
        raise HarnessError(
            f"Cannot {'start Ray' if options else 'join Ray at ' + address}: {cause} {remedy}"
        ) from error


@contextlib.contextmanager
def _replaced(module: ModuleType, name: str, value: object) -> Iterator[None]:
    """Ray reads its settings from the environment at import, which the caller may have done."""
    before = getattr(module, name)
    setattr(module, name, value)
    try:
        yield
    finally:
        setattr(module, name, before)


@contextlib.contextmanager
def _process_untouched() -> Iterator[None]:
    """Prevent or undo what `ray.init` does to the calling process."""
    variables, hook = dict(os.environ), sys.excepthook
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            _replaced(utils, "set_sigterm_handler", lambda handler: None),
        ):
            yield
    finally:
        for name in os.environ.keys() - variables.keys():
            del os.environ[name]
        os.environ.update(variables)
        sys.excepthook = hook
