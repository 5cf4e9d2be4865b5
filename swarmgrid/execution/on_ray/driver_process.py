"""The child process that joins Ray as its driver. `piped_connection` starts it and talks to it.

The two exchange pickled values over this process's standard input and output. It sends:

1. None, once it has started;
2. None, once the cluster's head node has answered;
3. the `ClusterSize`, once it has joined;
4. an `Update` for each list of requests that it receives.

In place of any of these it may send an error message, and exit. Its input closes when the command
ends, even by a kill. It then ends its tasks, and Ray too if it started Ray.

The first task waits for this process, so it imports neither the solvers nor numba.
"""

import contextlib
import logging
import os
import pickle
import queue
import signal
import threading
from collections.abc import Callable
from typing import Any, NoReturn

from swarmgrid.errors import SwarmgridError, describe
from swarmgrid.execution.on_ray.connection import DirectConnection, Request
from swarmgrid.execution.on_ray.local_ray import LocalRay

LOCAL = "local"

_CLUSTER_DEFAULTS = {
    # Under `uv run`, Ray would send the nodes a copy of the folder that lacks git-ignored files.
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    # A machine that vanishes closes no connections, and its tasks seem to run until a ping goes
    # unanswered. Ray's default takes seven minutes; its servers allow a ping every minute.
    "RAY_grpc_client_keepalive_time_ms": "65000",
    "RAY_grpc_client_keepalive_timeout_ms": "25000",
}


def main(address: str, workers: int | None, users_folders: list[str]) -> NoReturn:
    answers, questions = os.fdopen(os.dup(1), "wb"), os.fdopen(os.dup(0), "rb")
    # Neither Ray's own printing nor a worker's `input()` may get at those two.
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    local = LocalRay() if address == LOCAL else None
    inbox: queue.SimpleQueue[list[Request] | None] = queue.SimpleQueue()
    leaving = threading.Lock()

    def answer(value: object) -> None:
        pickle.dump(value, answers)
        answers.flush()

    def leave() -> NoReturn:
        leaving.acquire()
        if local:
            local.end()
        os._exit(0)  # Ray's exit handlers may wait for a head that is gone

    def listen() -> None:
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                inbox.put(pickle.load(questions))
        inbox.put(None)
        if local:
            leave()  # from here, as Ray may be in the middle of starting

    threading.Thread(target=listen, daemon=True).start()
    variables: dict[str, str] = {}
    try:
        if local:
            answer(None)
            answer(None)
            variables = local.start(workers)
        else:
            _join(address, answer)
        # Slurm signals every process of a job, and it is the command that decides when to stop.
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        connection = DirectConnection(users_folders, variables)
        answer(connection.size)
        while (requests := inbox.get()) is not None:
            answer(connection.exchange(requests))
        if not local:
            connection.disconnect()
    except Exception as error:
        answer(describe(error))
    finally:
        leave()


def _join(address: str, answer: Callable[[object], None]) -> None:
    os.environ.update({**_CLUSTER_DEFAULTS, **os.environ})
    import ray

    answer(None)
    if obstacle := _obstacle(ray, address):
        raise SwarmgridError(obstacle)
    answer(None)
    ray.init(address=address, log_to_driver=False, logging_level=logging.ERROR)


def _obstacle(ray: Any, address: str) -> str | None:
    """A quick question to the head, since joining may be slow with good reason."""
    try:
        if address.startswith("ray://"):
            return _ask_client_server(address.removeprefix("ray://"))
        services = ray._private.services
        head = ray._raylet.GcsClient(address=services.canonicalize_bootstrap_address(address))
        if {node.hex() for node in head.get_all_node_info()}.isdisjoint(services.find_node_ids()):
            return "this machine is not one of its nodes, which takes `ray job submit` or ray://"
    except ray.exceptions.AuthenticationError:
        return "the token is wrong or missing: see RAY_AUTH_MODE and RAY_AUTH_TOKEN"
    except (ConnectionError, ray.exceptions.RayError):
        return "none runs on this machine" if address == "auto" else "no Ray answers there"
    except (AttributeError, TypeError):
        pass  # these are Ray's internals, which may move; `ray.init` has the last word
    return None


def _ask_client_server(place: str) -> str | None:
    try:
        from ray.util.client.worker import Worker
    except ImportError:
        return 'ray:// needs more packages: pip install "ray[default]"'
    Worker(place, connection_retries=2).close()  # type: ignore[no-untyped-call]
    return None
