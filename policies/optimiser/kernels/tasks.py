"""Lists a schedule's tasks, with equal lots one by one."""

from policies.optimiser.kernels.bare import bare
from policies.optimiser.kernels.compiled import kernel
from policies.optimiser.kernels.layout import Array, Shop
from policies.optimiser.kernels.timing import slot


@kernel
def list_tasks(shop: Shop, lots: Array, in_order: Array, rows: Array) -> None:
    """Fills a row of lot, start, end and setup for each task."""
    shop, row = bare(shop), 0
    for index in in_order:
        lot = lots[index]
        machine, begin, setup = shop.machines[lot.machine], lot.begin, lot.setup
        for _ in range(lot.repeats):
            start, end = lot.start, lot.end
            if lot.repeats > 1:
                _, start, end = slot(shop.windows, machine, begin, setup, lot.run)
            rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3] = index, start, end, setup
            begin, setup, row = end + machine.away, lot.between, row + 1
