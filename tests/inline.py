"""A stand-in for Ray, which takes seconds to start. As a script, this is `harness` without Ray."""

import sys

from harness.cli.main import main
from harness.sweep.execution import Execution
from harness.sweep.worker import Worker

WITHOUT_RAY = [sys.executable, __file__]


class InlineSession:
    """Each call runs at once, in this process."""

    cpus = 1

    def ship(self, plan):
        return plan

    def start_actor(self, plan, resources):
        configs = [*plan.configs, *plan.teachings]
        return Worker(configs, plan.metrics, plan.shipped().get), _Reply("")

    def call(self, actor, name, *arguments):
        return _Reply(getattr(actor, name)(*arguments))

    def wait(self, replies, seconds):
        return replies

    def get(self, reply):
        return reply.value

    def kill(self, actor):
        pass


class _Reply:
    def __init__(self, value):
        self.value = value


def main_without_ray():
    Execution.session = lambda *_: InlineSession()
    sys.exit(main(sys.argv[1:]))


if __name__ == "__main__":
    main_without_ray()
