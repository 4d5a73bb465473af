"""Who is asking: passwords are checked here, and a browser is given a signed token for its cookie."""

import asyncio
import hmac
import logging
import os
import secrets
import time
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from adapters.board.passwords import matches
from adapters.board.refusal import Refusal
from adapters.board.settings import User

log = logging.getLogger(__name__)

# Counted from the last visit, so that a screen on the wall is never signed out.
SESSION_SECONDS = 30 * 24 * 3_600
MOST_FAILURES = 5
FAILURE_SECONDS = 60
_KEY_BYTES = 32


class Sessions:
    def __init__(self, key_path: Path) -> None:
        self._key_path = key_path
        self._proven: set[str] = set()
        self._failures: list[tuple[float, str]] = []
        self._checking = asyncio.Lock()

    async def check(self, users: Sequence[User], name: str, password: str, client: str) -> User | None:
        """An unknown name costs as much time as a wrong password, so it cannot be told from one."""
        user = next((each for each in users if each.name == name), None)
        hashed = (user or users[0]).password_hash
        proof = self._signed("password", name, hashed, password)
        self._refuse_guessing(client)
        if proof in self._proven:  # a program sends its password with every request
            return user
        async with self._checking:
            self._refuse_guessing(client)
            if await asyncio.to_thread(matches, password, hashed) and user is not None:
                self._proven.add(proof)
                return user
            self._failures.append((time.monotonic(), client))
        log.warning("a wrong name or password came from %s", client)
        return None

    def token_for(self, user: User) -> str:
        return self._token(user, str(int(time.time()) + SESSION_SECONDS))

    def user_of(self, users: Sequence[User], token: str) -> User | None:
        """A new password, or removing the user, ends all of that user's sessions."""
        expiry = token.partition(".")[0]
        if not (token.isascii() and expiry.isdigit() and len(expiry) < 20 and int(expiry) > time.time()):
            return None
        return next((user for user in users if hmac.compare_digest(token, self._token(user, expiry))), None)

    def _refuse_guessing(self, client: str) -> None:
        self._failures = [each for each in self._failures if each[0] > time.monotonic() - FAILURE_SECONDS]
        if sum(source == client for _, source in self._failures) >= MOST_FAILURES:
            wait = {"Retry-After": str(FAILURE_SECONDS)}
            raise Refusal(429, "too many wrong passwords; wait a minute", headers=wait)

    def _token(self, user: User, expiry: str) -> str:
        return f"{expiry}.{self._signed('session', user.name, user.password_hash, expiry)}"

    def _signed(self, *parts: str) -> str:
        return hmac.new(self._key, ascii(parts).encode(), "sha256").hexdigest()

    @cached_property
    def _key(self) -> bytes:
        """Kept beside the journal, so that a restart signs nobody out."""
        key = secrets.token_bytes(_KEY_BYTES)
        try:
            with open(self._key_path, "a+b", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
                file.seek(0)
                if len(kept := file.read()) == _KEY_BYTES:
                    return kept
                file.truncate(0)
                file.write(key)
        except OSError as error:
            log.warning("%s: %s; a restart will sign everybody out", self._key_path, error.strerror)
        return key
