"""The keys and the sockets of a run's own cluster. `make test-newest` runs these too."""

import asyncio
import socket
import subprocess
import time

import pytest
from distributed.comm import CommClosedError, connect, listen

from scca.cluster import tls


def test_a_node_whose_clock_is_slow_accepts_the_keys(tmp_path):
    (tmp_path / "ca.pem").write_text(tls.temporary().tls_ca_file)
    verify = ["openssl", "verify", "-attime", str(int(time.time()) - 86400), "-CAfile", "ca.pem"]
    assert subprocess.run([*verify, "ca.pem"], cwd=tmp_path).returncode == 0


async def two_connections(security):
    """Two pairs of Dask's comms. The first of each pair has called, and the second has answered."""
    answering = asyncio.Queue()
    pairs = []
    arguments = security.get_listen_args("scheduler")
    async with listen("tls://127.0.0.1:0", answering.put, **arguments) as listener:
        for _ in range(2):
            caller = await connect(
                listener.contact_address, **security.get_connection_args("client")
            )
            pairs.append((caller, await answering.get()))
    return pairs


@pytest.mark.parametrize("end", [0, 1], ids=["caller", "listener"])
@pytest.mark.parametrize("fails_in", ["read", "write"])
def test_a_broken_pipe_leaves_the_other_connections_alone(end, fails_in):
    async def break_one_and_use_the_other():
        broken, healthy = await two_connections(tls.temporary())
        socket.socket.shutdown(broken[end].stream.socket, socket.SHUT_WR)
        if fails_in == "read":  # OpenSSL answers a sudden end with an alert, which it cannot send
            broken[1 - end].abort()
        else:
            await broken[end].write("lost")
        with pytest.raises(CommClosedError):
            await broken[end].read()

        # The read comes first, since only one that must wait would meet the other's error.
        answer, _ = await asyncio.gather(healthy[end].read(), healthy[1 - end].write("alive"))
        for comm in (*broken, *healthy):
            comm.abort()
        return answer

    assert asyncio.run(break_one_and_use_the_other()) == "alive"
