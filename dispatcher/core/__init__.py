"""The pure core: events in, commands out. It reads no clock, draws no random number and does no I/O."""
