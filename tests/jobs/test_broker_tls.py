"""Redis with TLS on loopback, under a certificate that no public authority has signed."""

import subprocess

import pytest
from kombu.exceptions import OperationalError

from gaitlens.jobs.broker import ping
from tests.service.stacks import Redis, find_program


class RedisWithTls(Redis):
    def __init__(self):
        openssl = find_program("openssl")
        super().__init__()
        request = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=redis"
        names = ["-addext", "subjectAltName=DNS:localhost"]
        subprocess.run([openssl, *request.split(), *names], cwd=self.folder, check=True, capture_output=True)

    def command(self):
        files = ["--tls-cert-file", "cert.pem", "--tls-key-file", "key.pem", "--tls-auth-clients", "no"]
        return [*super().command(), "--port", "0", "--tls-port", str(self.port), "--requirepass", "p@ss?", *files]

    def address(self, host, options):
        return f"rediss://:p%40ss%3F@{host}:{self.port}/0{options.format(authority=self.folder / 'cert.pem')}"


@pytest.fixture(scope="module")
def server():
    with RedisWithTls() as server:
        yield server


@pytest.mark.parametrize(
    ("host", "cause", "refused", "accepted"),
    [
        ("localhost", "self.signed", "", "?ssl_ca_certs={authority}"),
        ("127.0.0.1", "mismatch", "?ssl_ca_certs={authority}", "?ssl_cert_reqs=none"),
    ],
    ids=["unknown authority", "another host's name"],
)
def test_the_certificate_is_checked_unless_the_address_says_otherwise(server, caplog, host, cause, refused, accepted):
    with pytest.raises(OperationalError, match=cause):
        ping(server.address(host, refused))
    assert ("certificate was refused" in caplog.text, "p@ss" in caplog.text) == (True, False)
    ping(server.address(host, accepted))
