"""Calls shared among the workers of a dask.distributed cluster.

The function goes to the cluster once, as the result of a task and not as scattered data, so that the scheduler can
make it again when a worker dies. Every call has a key of its own, so Dask merges none.
"""

import pickle
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar

from sojourn.model.errors import ModelError, SojournError
from sojourn.model.version import VERSION

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")
Scheduler: TypeAlias = "Client | str"

CONNECTING = 3.0  # seconds to wait for the scheduler, and then for its first worker
ABANDONED = 60.0  # seconds that a run waits after losing its last worker
_LOOK = 1.0  # seconds between counts of the workers
_AHEAD = 3  # calls in flight for each thread of the cluster


def either(scheduler: "Scheduler | None", client: "Scheduler | None") -> "Scheduler | None":
    """The two keywords mean the same."""
    if scheduler is not None and client is not None:
        raise ModelError("expected either scheduler or client, not both", "scheduler")
    return client if scheduler is None else scheduler


@contextmanager
def connected(scheduler: "Scheduler | None") -> Iterator[Any]:
    """A client with at least one worker, or None for no scheduler. A client that was given is left open."""
    if scheduler is None:
        yield None
        return
    client = _client(scheduler)
    try:
        deadline = time.monotonic() + CONNECTING
        while not _threads(client):
            if time.monotonic() > deadline:
                address = client.scheduler.address
                raise ModelError(f"the cluster has no workers: start one with `dask worker {address}`", "scheduler")
            time.sleep(0.1)
        yield client
    finally:
        if client is not scheduler:
            with suppress(OSError):
                client.close(timeout=0.5)


def _client(scheduler: Scheduler) -> Any:
    try:
        import distributed
    except ImportError:
        raise ModelError('a cluster needs Dask: pip install "sojourn[cluster]"', "scheduler") from None
    if isinstance(scheduler, distributed.Client):
        if scheduler.status != "running" or scheduler.asynchronous:
            raise ModelError("expected a Dask client that is open, and not asynchronous", "scheduler")
        return scheduler
    expected = f"expected a Dask client or an address such as tcp://127.0.0.1:8786, not {scheduler!r}"
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise ModelError(expected, "scheduler")
    connect: Any = distributed.Client
    try:
        return connect(scheduler.strip(), timeout=CONNECTING, set_as_default=False)
    except OSError:
        raise ModelError(f"no Dask scheduler answered at {scheduler} within {CONNECTING:g} s", "scheduler") from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise ModelError(f"{expected} ({error})", "scheduler") from None


def _threads(client: Any) -> int:
    if client.status != "running":
        raise _lost()
    try:
        return int(sum(client.nthreads().values()))
    except OSError:
        raise _lost() from None


def _lost() -> ModelError:
    return ModelError("the connection to the scheduler was lost", "scheduler")


class Remote(Generic[T]):
    """A function that the cluster holds."""

    def __init__(self, client: Any, function: Callable[..., T]) -> None:
        self.client, self.name = client, uuid.uuid4().hex
        self.parcel = client.submit(bytes, _packed(function), key=f"sojourn-job-{self.name}")
        self.pending: deque[Any] = deque()
        self.threads, self.counted = 1, -_LOOK

    def map(self, calls: Iterable[tuple[Any, ...]]) -> Generator[T, None, None]:
        """The result for each tuple of arguments, in order. An exception is raised in its call's turn."""
        numbered = enumerate(calls)
        while True:
            if time.monotonic() > self.counted + _LOOK:
                self.threads, self.counted = _threads(self.client) or 1, time.monotonic()
            for number, arguments in islice(numbered, max(_AHEAD * self.threads - len(self.pending), 0)):
                key, message = f"sojourn-{uuid.uuid4().hex}", _packed(arguments)
                self.pending.append(
                    self.client.submit(_call, VERSION, self.name, self.parcel, message, key=key, priority=-number)
                )
            if not self.pending:
                return
            result: T | Exception = pickle.loads(self._awaited(self.pending[0]))
            self.pending.popleft()
            if isinstance(result, Exception):
                raise result
            yield result

    def _awaited(self, future: Any) -> Any:
        from distributed import KilledWorker

        manned = time.monotonic()
        while time.monotonic() < manned + ABANDONED:
            try:
                return future.result(timeout=_LOOK)
            except TimeoutError:
                manned = time.monotonic() if _threads(self.client) else manned
            except (CancelledError, OSError):
                raise _lost() from None
            except KilledWorker:
                raise SojournError("one task has killed several workers, perhaps for lack of memory") from None
            except ImportError as error:
                raise ModelError(
                    f"a worker needs Sojourn {VERSION} and the model's code: {error}", "scheduler"
                ) from None
        raise ModelError(f"the cluster has had no workers for {ABANDONED:g} s", "scheduler")

    def release(self) -> None:
        """The scheduler then forgets the calls that have not begun."""
        for future in (*self.pending, self.parcel):
            future.release()


@contextmanager
def sending(scheduler: Scheduler, function: Callable[..., T]) -> Iterator[Remote[T]]:
    with connected(scheduler) as client:
        remote = Remote(client, function)
        try:
            yield remote
        finally:
            remote.release()


_unpacked = threading.local()  # each thread of a worker keeps its own copy of the last function, with its caches


def _call(version: str, name: str, parcel: bytes, message: bytes) -> bytes:
    if version != VERSION:
        raise ImportError(f"it has version {VERSION}")
    if getattr(_unpacked, "name", None) != name:
        _unpacked.function, _unpacked.name = pickle.loads(parcel), name
    try:
        result = _unpacked.function(*pickle.loads(message))
    except Exception as error:
        result = error
    return _packed(result)


def _packed(thing: object) -> bytes:
    import cloudpickle  # type: ignore[import-untyped]

    try:
        return bytes(cloudpickle.dumps(thing))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise ModelError(f"the model cannot be sent to a cluster: {error}", "scheduler") from None
