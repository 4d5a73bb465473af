"""The memetic optimiser: `ga` plans offline, `rolling` re-plans a running floor, `decoder` times any plan."""
