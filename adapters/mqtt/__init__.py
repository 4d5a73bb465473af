"""MQTT: the service's link, the demo's broker, and the simulated floor as clients."""
