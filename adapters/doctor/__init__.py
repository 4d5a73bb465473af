"""Checks a broker and listens to the floor, without a session, a will or a command."""
