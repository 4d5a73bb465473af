"""Plant, orders and plans as frozen data. Times are whole seconds since 1970 (UTC)."""
