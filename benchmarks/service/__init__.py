"""The live service against Mosquitto: speed beside a bare echo, memory, restarts and kills."""
