"""The live service, written against the small protocols in `ports`."""
