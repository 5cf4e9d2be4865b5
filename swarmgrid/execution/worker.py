"""A Ray worker's side of a task. Only bytes cross, so Ray need not import swarmgrid."""

import pickle

from swarmgrid.errors import describe
from swarmgrid.execution.task import fail_task, run_task
from swarmgrid.execution.unpacking import unpack


def serve(order: bytes, problem: bytes, solvers: bytes) -> bytes:
    details = pickle.loads(order)
    try:
        # Of two copies of a function, the later is the one that a process pool can find.
        algorithms, posed = unpack(solvers), unpack(problem)
    except Exception as error:
        message = f"a worker could not load the campaign's code: {describe(error)}"
        return pickle.dumps(fail_task(details, message, error))
    return pickle.dumps(run_task(details, posed, algorithms))
