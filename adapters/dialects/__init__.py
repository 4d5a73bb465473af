"""What MQTT topics and payloads mean. Nothing here opens a socket or reads a clock; `router` is the door."""
