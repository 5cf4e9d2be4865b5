"""Checking the address of a user's cluster."""

import contextlib
import socket
import sys
from urllib.parse import urlsplit

from swarmgrid.errors import InputError

SECONDS_TO_ANSWER = 10.0
_CLIENT_PORT = 10001


def complete(address: str) -> str:
    """The address with its port."""
    if address == "auto":
        return address
    with contextlib.suppress(ValueError):
        place = urlsplit(address if "://" in address else f"//{address}")
        if place.hostname and place.scheme in ("", "ray") and not place.path:
            if place.port:
                return address
            if place.scheme:
                return f"{address}:{_CLIENT_PORT}"
    hint = "; an http address is for `ray job submit`" if address.startswith("http") else ""
    raise InputError(
        f"{address!r} is not a Ray address; give the head node as HOST:PORT (usually 6379), "
        f"ray://HOST:PORT, or auto{hint}"
    )


def is_joined(address: str | None) -> bool:
    """Whether the user has called `ray.init`, for the cluster at `address` if one is given."""
    ray = sys.modules.get("ray")
    if not ray or not ray.is_initialized():
        return False
    if not address or address == "auto":
        return True
    # These are Ray's internals. Should they move, a second connection does the job as well.
    with contextlib.suppress(AttributeError, OSError, ValueError):
        if client := ray.util.client.ray.get_context().client_worker:
            return complete(f"ray://{client._conn_str}") == complete(address)
        wanted = ray._private.services.canonicalize_bootstrap_address(address)
        return bool(wanted == ray.get_runtime_context().gcs_address)
    return False


def require_listener(address: str) -> None:
    """Tells a closed port or an unknown host at once, and in the system's own words."""
    if address == "auto":
        return
    place = urlsplit(f"//{address.removeprefix('ray://')}")
    try:
        socket.create_connection((place.hostname, place.port or 0), SECONDS_TO_ANSWER).close()
    except (OSError, UnicodeError) as error:
        raise unreachable(address, getattr(error, "strerror", None) or "no answer") from None


def unreachable(address: str, reason: str) -> InputError:
    return InputError(
        f"cannot reach a Ray cluster at {address} ({reason}); check that its head node is up, "
        "or drop --address and RAY_ADDRESS to run on this machine"
    )
