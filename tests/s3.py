"""A real S3 server on loopback: SeaweedFS."""

import json
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import s3fs

KEY, SECRET = "flu-key", "flu-secret-that-is-never-printed"


def free_ports(n):
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(n)]
        return [each.getsockname()[1] for each in sockets]


@contextmanager
def s3_server(weed, folder: Path):
    """Yield the environment that leads to its bucket `flu`."""
    credentials = [{"accessKey": KEY, "secretKey": SECRET}]
    users = {"identities": [{"name": "team", "credentials": credentials, "actions": ["Admin"]}]}
    (folder / "users.json").write_text(json.dumps(users))
    names = [
        f"{part}.port{rpc}" for part in ("master", "volume", "filer", "s3") for rpc in ("", ".grpc")
    ]
    ports = dict(zip(names, free_ports(len(names)), strict=True))
    command = [
        *(weed, "server", "-s3", "-ip=127.0.0.1", "-ip.bind=127.0.0.1", f"-dir={folder}"),
        *(f"-s3.config={folder / 'users.json'}", "-s3.port.iceberg=0", "-master.telemetry=false"),
        *("-master.volumeSizeLimitMB=200", "-volume.max=30", "-volume.minFreeSpace=0"),
        *(f"-{name}={port}" for name, port in ports.items()),
    ]
    endpoint = f"http://127.0.0.1:{ports['s3.port']}"
    with (folder / "log").open("w") as log:
        server = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
    try:
        _make_bucket(server, endpoint, ports["s3.port"], folder / "log")
        yield {
            "AWS_ENDPOINT_URL": endpoint,
            "AWS_ACCESS_KEY_ID": KEY,
            "AWS_SECRET_ACCESS_KEY": SECRET,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
        }
    finally:
        server.kill()
        server.wait()


def _make_bucket(server, endpoint, port, log):
    for _ in range(600):
        assert server.poll() is None, log.read_text()[-2000:]
        with suppress(OSError):
            socket.create_connection(("127.0.0.1", port)).close()
            store = s3fs.S3FileSystem(key=KEY, secret=SECRET, endpoint_url=endpoint)
            store.makedirs("flu", exist_ok=True)
            store.pipe_file("flu/ready", b"1")
            return
        time.sleep(0.2)
    raise TimeoutError(log.read_text()[-2000:])
