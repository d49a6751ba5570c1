"""Keys for one run's own cluster."""

from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from distributed import Security

_NAME = "dask-internal"
_MARGIN = timedelta(days=3650)  # a certificate is valid for this long before and after it is made
_PEM = serialization.Encoding.PEM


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
    return Security(require_encryption=True, tls_ca_file=certificate, **credentials)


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
