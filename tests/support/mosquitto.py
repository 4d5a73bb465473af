"""A real Mosquitto on a free loopback port: `with Mosquitto(tmp_path) as broker:`."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from pathlib import Path

import pytest


def program(name, package="mosquitto"):
    found = shutil.which(
        name, path=os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin"])
    )
    if found is None:
        advice = f"{name} is missing: `apt install {package}` or `brew install {package.split('-')[0]}`"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(advice)
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Mosquitto:
    """`users` maps names to passwords. With `tls`, see `ca_file`, `cert_file` and `key_file`."""

    def __init__(
        self, folder, *, users=None, acl=None, tls=False, client_certificates=False, nodelay=True, extra=""
    ):
        self.folder = Path(folder) / f"mosquitto-{(port := free_port())}"
        self.folder.mkdir(parents=True)
        self.host, self.port = "127.0.0.1", port
        self.url = f"{'mqtts' if tls else 'mqtt'}://{self.host}:{port}"
        self._program, self._process = program("mosquitto"), None
        lines = [
            f"user {getpass.getuser()}",
            f"listener {port} {self.host}",
            f"allow_anonymous {'false' if users else 'true'}",
            f"set_tcp_nodelay {'true' if nodelay else 'false'}",
            "max_queued_messages 1000000",
            "persistence true",
            f"persistence_location {self.folder}/",
        ]
        if users:
            passwords = self.folder / "passwords"
            passwords.touch(0o600)
            for name, password in users.items():
                subprocess.run([program("mosquitto_passwd"), "-b", passwords, name, password], check=True)
            lines.append(f"password_file {passwords}")
        if acl:
            (self.folder / "acl").write_text(acl)
            lines.append(f"acl_file {self.folder / 'acl'}")
        if tls:
            self.ca_file = self._certificate("ca")[0]
            certificate, key = self._certificate("broker", "subjectAltName=IP:127.0.0.1")
            self.cert_file, self.key_file = self._certificate("dispatcher", "extendedKeyUsage=clientAuth")
            lines += [f"cafile {self.ca_file}", f"certfile {certificate}", f"keyfile {key}"]
            lines.append(f"require_certificate {'true' if client_certificates else 'false'}")
        (self.folder / "mosquitto.conf").write_text("\n".join([*lines, extra, ""]))

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def start(self):
        with (self.folder / "log").open("a") as log:
            command = [self._program, "-c", self.folder / "mosquitto.conf"]
            self._process = subprocess.Popen(command, stdout=log, stderr=log)
        deadline = time.monotonic() + 30
        while self._process.poll() is None and time.monotonic() < deadline:
            try:
                socket.create_connection((self.host, self.port), 1).close()
                return self
            except OSError:
                time.sleep(0.01)
        self.stop()
        raise RuntimeError(f"Mosquitto did not start:\n{self.log}")

    def stop(self, forget=False):
        """Sessions and retained messages are there again at the next start, unless it is to `forget`."""
        if self._process is not None:
            self._process.terminate()
            try:
                self._process.wait(5)
            except subprocess.TimeoutExpired:  # it misses a signal that comes while it starts
                self._process.kill()
                self._process.wait()
            self._process = None
        if forget:
            (self.folder / "mosquitto.db").unlink(missing_ok=True)

    def _certificate(self, name, extension=None):
        certificate, key = self.folder / f"{name}.crt", self.folder / f"{name}.key"
        command = [
            program("openssl", "openssl"),
            "req",
            "-x509",
            "-nodes",
            "-days",
            "2",
            "-subj",
            f"/CN={name}",
        ]
        command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
        command += ["-keyout", key, "-out", certificate]
        if extension is None:
            command += ["-addext", "keyUsage=critical,keyCertSign"]
        else:
            command += ["-CA", self.folder / "ca.crt", "-CAkey", self.folder / "ca.key"]
            command += ["-addext", extension, "-addext", "basicConstraints=CA:FALSE"]
        subprocess.run(command, check=True, capture_output=True)
        return certificate, key
