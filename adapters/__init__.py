"""Everything that touches the outside: files, MQTT, SQLite, the web board and the command line."""
