"""Work that a plan leaves undone has to be declared, and really be impossible."""

from collections.abc import Iterator
from math import ceil

from dispatcher.model.checker.breaks import ever_has_room
from dispatcher.model.checker.case import Case
from dispatcher.model.checker.floor import MachineState
from dispatcher.model.checker.loads import total
from dispatcher.model.checker.lots import Lot, excess, fewest_lots, lot_of, objection, too_light
from dispatcher.model.checker.work import Progress
from dispatcher.model.material import Material
from dispatcher.model.orders import OperationKey
from dispatcher.model.plant import Machine


def check_unplanned(case: Case, progress: Progress, states: dict[str, MachineState]) -> None:
    declared = dict.fromkeys((entry.order, entry.operation) for entry in case.plan.unplanned)
    for key, left in progress.shares_left.items():
        if key not in declared:
            cause = "is not in the plan" if left == 1 else f"{100 * left:.3g}% of it is not in the plan"
            case.report_operation("missing_work", key, cause)
    light: dict[tuple[str, Material], list[tuple[OperationKey, Lot]]] = {}
    for key in declared:
        if unknown := case.unknown_work(*key):
            case.report_operation("unknown_name", key, f"is listed as unplanned, but {unknown}")
            continue
        if key not in progress.shares_left:
            case.report_operation("unplanned", key, "is listed as unplanned, but all of it is in the plan")
            continue
        for machine, lot in _openings(case, progress, states, key):
            if not too_light(machine, lot.kg):
                case.report_operation(
                    "unplanned", key, f"is listed as unplanned, but {machine.id} could take it"
                )
                break
            if machine.shares_loads and lot.may_share:
                material = case.orders[key[0]].by_id[key[1]].material
                light.setdefault((machine.id, machine.load_key(material)), []).append((key, lot))
    for (name, _), lots in light.items():
        if load := _full_load(case.plant.by_id[name], lots):
            others = ", ".join("/".join(key) for key in load[1:9])
            cause = f"is listed as unplanned, but {name} could take it in one load with {others}"
            case.report_operation("unplanned", load[0], cause)


def _openings(
    case: Case, progress: Progress, states: dict[str, MachineState], key: OperationKey
) -> Iterator[tuple[Machine, Lot]]:
    """The machines that could run the rest of the operation after their last task, least weights aside."""
    order = case.orders[key[0]]
    operation, left = order.by_id[key[1]], progress.shares_left[key]
    if order.held or any((order.id, name) in progress.shares_left for name in operation.after):
        return
    names = [progress.bound_to[key]] if key in progress.bound_to else operation.on
    machines = {machine.id: machine for name in names for machine in case.plant.members.get(name, ())}
    for machine in machines.values():
        if objection(operation, machine):
            continue
        lots = fewest_lots(operation, machine, left)
        # Split work is not planned on a machine whose load limits would dictate its lots.
        if operation.split and (lots > 1 or (machine.min_kg and operation.kg is not None)):
            continue
        state, material = states[machine.id], operation.material
        before = [state.holds, material] if lots > 1 else [state.holds]
        changeovers = [case.plant.changeover(machine, last, material) for last in before]
        if None in changeovers:
            continue
        lot = lot_of(operation, machine, left / lots, left == 1 and lots == 1)
        seconds = max(each.seconds for each in changeovers if each) + ceil(lot.seconds or 0)
        since = max(state.free_at, case.arrival(order.id, operation))
        if ever_has_room(case.plant.calendar_of(machine), machine.pauses, since, seconds):
            yield machine, lot


def _full_load(machine: Machine, lots: list[tuple[OperationKey, Lot]]) -> list[OperationKey]:
    """Lots that reach the machine's least weight together, heaviest first; none if that way finds none."""
    load: list[OperationKey] = []
    kg: float | None = None
    metres: float | None = None
    for key, lot in sorted(lots, key=lambda entry: -(entry[1].kg or 0)):
        with_lot = total([kg, lot.kg]), total([metres, lot.metres])
        if len(load) != machine.max_lots and not excess(machine, *with_lot):
            load.append(key)
            kg, metres = with_lot
            if not too_light(machine, kg):
                return load
    return []
