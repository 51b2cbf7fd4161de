"""A Ray cluster whose nodes are Linux namespaces, joined by a bridge with no route out."""

import contextlib
import os
import secrets
import subprocess
import sys
from pathlib import Path

from processes import descendants, living, run, wait_until

ADDRESS = "10.77.0.1:6379"
_RAY = [
    sys.executable,
    "-m",
    "ray.scripts.scripts",
    "start",
    "--disable-usage-stats",
    "--object-store-memory=100000000",
]
_NAMESPACES = ["--net", "--mount", "--uts", "--pid"]


class Node:
    """Ending the holder ends every process of the node, since it leads their PID namespace."""

    def __init__(self, name, variables):
        self.variables = variables
        self._holder = subprocess.Popen(
            ["unshare", *_NAMESPACES, "--mount-proc", "--kill-child", "sleep", "900"]
        )
        wait_until(
            lambda: any(
                Path(f"/proc/{pid}/comm").read_text() == "sleep\n"
                for pid in descendants(self._holder.pid)
            )
        )
        [self.pid] = descendants(self._holder.pid)
        self.shell(f"hostname {name} && ip link set lo up")

    def command(self, arguments, folder="/"):
        return [
            "nsenter",
            f"--target={self.pid}",
            *_NAMESPACES,
            "env",
            f"--chdir={folder}",
            *arguments,
        ]

    def run(self, arguments, folder="/", **variables):
        return run(self.command(arguments, folder), env=self.variables | variables)

    def shell(self, script):
        done = self.run(["sh", "-ec", script])
        assert done.returncode == 0, done.stderr

    def start_ray(self, *flags, **variables):
        command = self.command([*_RAY, *flags])
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        subprocess.run(command, env=self.variables | variables, check=True, timeout=90, **quiet)

    def processes(self, title):
        """The ids, as we see them, of the node's processes whose command holds `title`."""
        found = []
        for pid in descendants(self.pid):
            with contextlib.suppress(OSError):
                found += [pid] * (title in Path(f"/proc/{pid}/cmdline").read_text())
        return found

    def kill(self):
        self._holder.kill()
        self._holder.wait()
        wait_until(lambda: self.pid not in living())


class Cluster(contextlib.ExitStack):
    """The head has no CPU for trials unless given one. Each node has its own /mnt for Ray."""

    def __init__(self, **variables):
        super().__init__()
        self._nodes = 0
        self._variables = os.environ | {
            "HOME": "/mnt",
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            "RAY_USAGE_STATS_ENABLED": "0",
            # Give up on a silent node in seconds, not in a minute.
            "RAY_health_check_timeout_ms": "2000",
            "RAY_health_check_period_ms": "1000",
            "RAY_health_check_failure_threshold": "4",
            **variables,
        }

    def _node(self, name):
        node = Node(name, self._variables)
        self.callback(node.kill)
        self._nodes += 1
        node.shell("mount -t tmpfs none /mnt; echo {} > /mnt/ray_bootstrap_config.yaml")
        return node

    def start_head(self, cpus, *flags):
        self.head = self._node("head")
        self.head.shell(
            "ip link add lan type bridge; ip link set lan address 02:00:00:00:00:01 up; "
            "ip address add 10.77.0.1/24 dev lan"
        )
        self.head.start_ray(
            "--head",
            "--node-ip-address=10.77.0.1",
            f"--num-cpus={cpus}",
            "--include-dashboard=false",
            "--temp-dir=/mnt/ray",
            *flags,
        )

    def connect(self, name):
        """A machine on the head's network, with no Ray yet."""
        node = self._node(name)
        ends = f"{name} netns {self.head.pid} type veth peer name eth0 netns {node.pid}"
        subprocess.run(f"ip link add {ends}".split(), check=True)
        self.head.shell(f"ip link set {name} master lan up")
        node.shell(f"ip address add 10.77.0.{self._nodes}/24 dev eth0; ip link set eth0 up")
        return node

    def add_worker(self, name, hidden, cpus=1, **variables):
        """A node that cannot see the folder `hidden`."""
        node = self.connect(name)
        node.shell(f'mount -t tmpfs none "{hidden}"')
        flags = f"--address={ADDRESS} --node-ip-address=10.77.0.{self._nodes} --num-cpus={cpus}"
        node.start_ray(*flags.split(), **variables)
        return node
