"""A Dask cluster as a pool. Its workers get all that they need, so they share no disk."""

import hashlib
import io
import logging
import pickle
import time
import uuid
import warnings
from collections import OrderedDict
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError, Future
from typing import TYPE_CHECKING, Any, TypeVar

import cloudpickle
import numpy as np
from threadpoolctl import threadpool_limits

from fluhouse.errors import FluhouseError
from fluhouse.forecasting.python_code import installation_digest

if TYPE_CHECKING:
    import distributed

Value = TypeVar("Value")
# Maps an array's id to the array, its digest and its bytes. Holding it keeps the id from reuse.
_Packed = dict[int, tuple[np.ndarray, str, bytes]]

_LARGE_BYTES = 64_000
_KEPT_BYTES = 500_000_000
# The warehouse goes with every job, so a large array over fixed bytes is packed once.
_KEPT_PACKED_BYTES = 1_000_000
_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 120
_KEPT = "Finished rounds are kept, so run the command again"


def connect(address: str) -> "Cluster":
    """Connect to the Dask scheduler at `address`, or raise an error that says what to do."""
    try:
        import distributed
    except ImportError:
        raise FluhouseError(
            "A cluster needs the extra `cluster`. In a clone, run: pip install '.[cluster]'"
        ) from None
    # Silence Dask's log, since our own errors say what went wrong.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        return Cluster(distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
    except (OSError, ValueError):
        raise FluhouseError(
            f"No Dask scheduler answers at {address}. Start one (docs/cluster.md), write its "
            "address like tcp://host:8786, or give --cluster local."
        ) from None


class Cluster:
    """A pool of workers on a Dask cluster.

    A large array that several tasks share, such as a fit, is sent once. It goes as a task of its
    own, which the scheduler runs again if its worker is lost.
    """

    def __init__(self, client: "distributed.Client") -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self._sent: OrderedDict[str, tuple[distributed.Future[bytes], int]] = OrderedDict()
        self._size, self._counted_at = 0, -np.inf
        self._packed: _Packed = {}

    def size(self) -> int:
        """Count the workers' threads. If there is no worker, wait a while for one to start."""
        if time.monotonic() - self._counted_at > 5:
            try:
                self._client.wait_for_workers(1, _PATIENCE_SECONDS)
                self._size = sum(self._client.nthreads().values())
            except (OSError, RuntimeError, AttributeError, CancelledError):
                raise FluhouseError(
                    f"The cluster has no worker, or its scheduler is gone. {_KEPT} once it is up."
                ) from None
            self._counted_at = time.monotonic()
        return max(self._size, 1)

    def submit(self, function: Callable[..., Value], *arguments: Any) -> Future[Value]:
        """Send a call to the cluster, with its large arrays sent separately and only once."""
        self.size()
        packer = _Packer(small := io.BytesIO(), self._packed)
        packer.dump((function, arguments))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            large = {name: self._shared(name, content) for name, content in packer.large.items()}
            return self._executor.submit(run_packed, installation_digest(), small.getvalue(), large)

    def result(self, future: Future[Value]) -> Value:
        """Wait for a call's result. Turn a failure of the cluster into an error for the user."""
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            cause = "One task killed several workers: a model crashed, or memory ran out"
        except (CancelledError, OSError):
            cause = "The cluster dropped a task, or its scheduler is gone"
        except ImportError as error:
            cause = f"A worker lacks {error.name}. Install this version of fluhouse on each"
        raise FluhouseError(f"{cause}. {_KEPT}.")

    def close(self, *, at_once: bool) -> None:
        """Disconnect from the cluster. Unless `at_once`, wait for the running calls first."""
        self._executor.shutdown(wait=not at_once)
        self._client.close()

    def _shared(self, name: str, content: bytes) -> "distributed.Future[bytes]":
        if name not in self._sent:
            sent = self._client.submit(bytes, content, key=f"array-{uuid.uuid4().hex}")
            self._sent[name] = sent, len(content)
        self._sent.move_to_end(name)
        found = self._sent[name][0]
        while sum(size for _, size in self._sent.values()) > _KEPT_BYTES:
            self._sent.popitem(last=False)
        return found


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, packed: _Packed) -> None:
        super().__init__(file, protocol=4)
        self._packed = packed
        self.large: dict[str, bytes] = {}

    def persistent_id(self, value: object) -> str | None:
        """Set a large array aside in `large`, and return the digest that stands in for it."""
        if not (isinstance(value, np.ndarray) and value.nbytes >= _LARGE_BYTES):
            return None
        _, name, content = self._packed.get(id(value)) or _pack(value)
        if isinstance(value.base, bytes) and value.nbytes >= _KEPT_PACKED_BYTES:
            self._packed[id(value)] = value, name, content
        self.large[name] = content
        return name


def _pack(value: np.ndarray) -> tuple[np.ndarray, str, bytes]:
    content = pickle.dumps(value, protocol=4)
    return value, hashlib.sha256(content).hexdigest(), content


class _Unpacker(pickle.Unpickler):
    large: Mapping[str, bytes]

    def persistent_load(self, name: str) -> Any:
        """Restore the large array that `_Packer` set aside under the digest `name`."""
        return pickle.loads(self.large[name])


def run_packed(code: str, small: bytes, large: Mapping[str, bytes]) -> Any:
    """Unpack a call and run it on one thread. Refuse if the worker's code differs from `code`."""
    if code != installation_digest():
        raise FluhouseError(
            "A worker has another version of fluhouse, or of a library that it fits with. Install "
            "the same on each."
        )
    unpacker = _Unpacker(io.BytesIO(small))
    unpacker.large = large
    function, arguments = unpacker.load()
    with threadpool_limits(1):
        return function(*arguments)
