"""The SQLite journal, the exported log, and reading either back. docs/journal.md has the formats."""
