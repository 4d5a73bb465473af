"""Plants, orders and plans as files: JSON, TOML and spreadsheets in, the frozen model out, and back."""
