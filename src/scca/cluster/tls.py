"""TLS for one run's own cluster: its keys, and its sockets."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from distributed import Security

_NAME = "dask-internal"
_MARGIN = timedelta(days=3650)  # a certificate is valid for this long before and after it is made
_PEM = serialization.Encoding.PEM


class _TidySocket(ssl.SSLSocket):
    """A TLS socket whose failure does not break the other sockets of its thread.

    OpenSSL keeps one list of errors for each thread. From 3.13 on, Python leaves a broken pipe in
    that list, and then reports it on healthy sockets too. One thread serves all the connections of
    the scheduler and the client, so any worker that hangs up could end the run.
    See https://github.com/python/cpython/issues/148594.
    """

    def do_handshake(self, *arguments: Any) -> None:
        with self._tidying():
            super().do_handshake(*arguments)

    def read(self, *arguments: Any) -> bytes:
        with self._tidying():
            return super().read(*arguments)

    def send(self, *arguments: Any) -> int:
        with self._tidying():
            return super().send(*arguments)

    @contextmanager
    def _tidying(self) -> Iterator[None]:
        try:
            yield
        except ssl.SSLError:  # for these, Python has emptied the list
            raise
        except OSError:
            # Python also empties the list whenever it makes a TLS connection, even in memory.
            self.context.wrap_bio(ssl.MemoryBIO(), ssl.MemoryBIO(), self.server_side)
            raise


class _TidySecurity(Security):
    """Dask's settings for TLS, with a `_TidySocket` at each end of a connection."""

    def get_connection_args(self, role: str) -> dict[str, Any]:
        return _with_tidy_sockets(super().get_connection_args(role))

    def get_listen_args(self, role: str) -> dict[str, Any]:
        return _with_tidy_sockets(super().get_listen_args(role))


def _with_tidy_sockets(arguments: dict[str, Any]) -> dict[str, Any]:
    arguments["ssl_context"].sslsocket_class = _TidySocket
    return arguments


def temporary() -> Security:
    """Make a new key and its certificate, which the client, the scheduler and the workers share.

    Dask's own `Security.temporary` is valid only from the second in which it is made, so a node
    whose clock is slow rejects it.
    """
    key = ec.generate_private_key(ec.SECP256R1())
    certificate = _self_signed(key).public_bytes(_PEM).decode()
    private_key = key.private_bytes(
        _PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    ).decode()
    credentials: dict[str, str] = {}
    for role in ("client", "scheduler", "worker"):
        credentials[f"tls_{role}_key"] = private_key
        credentials[f"tls_{role}_cert"] = certificate
    return _TidySecurity(require_encryption=True, tls_ca_file=certificate, **credentials)


def _self_signed(key: ec.EllipticCurvePrivateKey) -> x509.Certificate:
    now = datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, _NAME)])
    builder = x509.CertificateBuilder(
        issuer_name=name,
        subject_name=name,
        public_key=key.public_key(),
        serial_number=x509.random_serial_number(),
        not_valid_before=now - _MARGIN,
        not_valid_after=now + _MARGIN,
    )
    host_names = x509.SubjectAlternativeName([x509.DNSName(_NAME)])
    builder = builder.add_extension(host_names, critical=False)
    return builder.sign(key, hashes.SHA256())
