"""Keys for one run's own cluster."""

from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from distributed import Security

_NAME = "dask-internal"
_MARGIN = timedelta(days=3650)


def temporary() -> Security:
    """Dask's `Security.temporary` starts this second, which a node whose clock is slow rejects."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, _NAME)])
    builder = x509.CertificateBuilder(
        issuer_name=name,
        subject_name=name,
        public_key=key.public_key(),
        serial_number=x509.random_serial_number(),
        not_valid_before=now - _MARGIN,
        not_valid_after=now + _MARGIN,
    ).add_extension(x509.SubjectAlternativeName([x509.DNSName(_NAME)]), critical=False)
    pem = serialization.Encoding.PEM
    public = builder.sign(key, hashes.SHA256()).public_bytes(pem).decode()
    private = key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    ).decode()
    roles: dict[str, str] = {}
    for role in ("client", "scheduler", "worker"):
        roles |= {f"tls_{role}_key": private, f"tls_{role}_cert": public}
    return Security(require_encryption=True, tls_ca_file=public, **roles)
