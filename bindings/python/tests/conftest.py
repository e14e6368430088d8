import os
import tempfile
from pathlib import Path

import pytest
import trustme

import servers


@pytest.fixture(scope="session", autouse=True)
def authority():
    """The only root that this process trusts. The library reads the roots once, so it is set before any test."""
    authority = trustme.CA()
    with authority.cert_pem.tempfile() as file, pytest.MonkeyPatch.context() as patch:
        patch.setenv("SSL_CERT_FILE", file)
        for name in [name for name in os.environ if name.lower().endswith("_proxy") or name == "SSL_CERT_DIR"]:
            patch.delenv(name)
        yield authority


@pytest.fixture(scope="session")
def redis_url():
    with servers.redis_server() as server:
        yield f"redis://127.0.0.1:{server.port}"


@pytest.fixture(scope="session")
def postgres_url():
    with servers.postgres_server() as url:
        yield url


@pytest.fixture
def sqlite_file():
    """In memory where it can be, since a busy disk could outlast a store's time-out."""
    with tempfile.TemporaryDirectory(dir="/dev/shm" if os.path.isdir("/dev/shm") else None) as folder:
        yield Path(folder, "replays.db")
