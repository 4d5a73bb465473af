"""Passwords as salted scrypt hashes, which is all that the plant file holds of them."""

import hashlib
import hmac
import re
import secrets

LEAST_PASSWORD_CHARACTERS = 8
# The name fixes the cost, so that a later release can raise it and still read these.
_SCHEME = "scrypt-15-8-3"
_HASH = re.compile(rf"{_SCHEME}:[0-9a-f]{{32}}:[0-9a-f]{{64}}")


def hash_password(password: str) -> str:
    salt = secrets.token_hex(16)
    return f"{_SCHEME}:{salt}:{_digest(password, salt)}"


def is_hash(text: str) -> bool:
    return _HASH.fullmatch(text) is not None


def matches(password: str, hashed: str) -> bool:
    _, salt, digest = hashed.split(":")
    return hmac.compare_digest(_digest(password, salt), digest)


def _digest(password: str, salt: str) -> str:
    secret = password.encode(errors="surrogatepass")
    return hashlib.scrypt(secret, salt=bytes.fromhex(salt), n=2**15, r=8, p=3, maxmem=2**26, dklen=32).hex()
