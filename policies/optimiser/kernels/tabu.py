"""Tabu search on the critical path, for makespan or maximum lateness on machines without changeovers.

Within a critical block, a node moves to either end or an end moves inside (Zhang's N7), judged by Balas
and Vazacopoulos's estimate. A critical node may also go to any safe place on another of its machines.
"""

from policies.optimiser.kernels.bare import bare
from policies.optimiser.kernels.chance import below, uniform
from policies.optimiser.kernels.compiled import inline, inner, kernel
from policies.optimiser.kernels.edit import copy_records
from policies.optimiser.kernels.graph import Graph, move_node, update_times
from policies.optimiser.kernels.layout import NEVER, Array, Record, record

PICK = record(f8="estimate", i8="node after length first last")
# Added to a banned move's estimate, so that it is taken only if there is no other.
BANNED = 2.0**50


@inline
def _pair(graph: Graph, earlier: int, later: int) -> int:
    """The entry that bans running one node before another, or on a machine."""
    return int((earlier * len(graph.nodes) + later) & (len(graph.banned_until) - 1))


@inline
def _critical_path(graph: Graph, cursor: Record, path: Array) -> int:
    """Fills `path` from its end with a random longest path, and gives the place where it begins."""
    nodes, index, ties, place = graph.nodes, -1, 0, len(path)
    for entry in range(len(graph.last_nodes)):
        last = graph.last_nodes[entry]
        if nodes[last].head + nodes[last].length + nodes[last].final == graph.state[0].value:
            ties += 1
            index = last if below(cursor, ties) == 0 else index
    while 0 <= index < len(graph.order):
        place -= 1
        path[place], node = index, nodes[index]
        ties = int(nodes[node.prev].head + nodes[node.prev].length == node.head)
        index = node.prev if ties else -1
        for link in range(node.first_before, node.end_before):
            earlier = graph.links[link]
            if nodes[earlier].head + nodes[earlier].length + node.lag == node.head:
                ties += 1
                index = earlier if ties == 1 or below(cursor, ties) == 0 else index
    return place


@inline
def _may_follow(graph: Graph, node: Record, after: int) -> bool:
    """Whether it is certain that `after` does not wait for the node's route."""
    other, safe = graph.nodes[after], True
    for link in range(node.first_after, node.end_after):
        later = graph.nodes[graph.links[link]]
        apart = other.head < later.head + later.length or other.tail > later.tail - later.length
        safe &= graph.links[link] != after and (apart or other.position < later.position)
    return safe or after >= len(graph.order)


@inline
def _may_precede(graph: Graph, node: Record, before: int) -> bool:
    other, safe = graph.nodes[before], True
    for link in range(node.first_before, node.end_before):
        earlier = graph.nodes[graph.links[link]]
        apart = other.head + other.length > earlier.head or other.tail - other.length < earlier.tail
        safe &= graph.links[link] != before and (apart or other.position > earlier.position)
    return safe or before >= len(graph.order)


@inline
def _offer(pick: Record, cursor: Record, estimate: float, banned: bool, best: int) -> bool:
    if banned and estimate >= best:
        estimate = BANNED * (1.0 + uniform(cursor))
    if estimate > pick.estimate:
        return False
    estimate += 0.01 * uniform(cursor)
    better = estimate < pick.estimate
    pick.estimate = min(estimate, pick.estimate)
    return bool(better)


@inline
def _try_within(
    graph: Graph, cursor: Record, pick: Record, path: Array, low: int, high: int, forward: bool
) -> None:
    """Moves path[low] behind path[high], or path[high] before path[low]."""
    nodes, state = graph.nodes, graph.state[0]
    index = path[low] if forward else path[high]
    if not (
        _may_follow(graph, nodes[index], path[high])
        if forward
        else _may_precede(graph, nodes[index], path[low])
    ):
        return
    before, step = nodes[nodes[path[low]].prev], 1 if forward else -1
    clock, banned, own_place = before.head + before.length, False, high if forward else low
    for place in range(low, high + 1):
        other = index if place == own_place else path[place + step]
        graph.heads[place] = max(clock, nodes[other].route_head)
        clock = graph.heads[place] + nodes[other].length
        entry = _pair(graph, other, index) if forward else _pair(graph, index, other)
        banned |= graph.banned_until[entry] > state.iteration
    tail, estimate = nodes[nodes[path[high]].next].tail, -NEVER
    for place in range(high, low - 1, -1):
        node = nodes[index if place == own_place else path[place + step]]
        tail = max(tail, node.route_tail) + node.length
        estimate = max(estimate, graph.heads[place] + tail)
    if _offer(pick, cursor, float(estimate), banned, state.best):
        pick.node, pick.length, pick.first, pick.last = index, nodes[index].length, low, high
        pick.after = path[high] if forward else nodes[path[low]].prev


@inner
def _try_elsewhere(graph: Graph, cursor: Record, pick: Record, index: int, thrift: float) -> None:
    nodes, node, state = graph.nodes, graph.nodes[index], graph.state[0]
    bypass = nodes[node.prev].head + nodes[node.prev].length + nodes[node.next].tail
    for choice in range(node.first_choice, node.end_choice):
        length, after = graph.choices[choice].length, len(graph.order) + graph.choices[choice].machine
        extra = thrift * (length - node.length)
        floor = max(bypass, node.route_head + length + node.route_tail) + extra
        if graph.choices[choice].machine == node.machine or floor > pick.estimate:
            continue
        banned = graph.banned_until[_pair(graph, index, after)] > state.iteration
        while True:
            following = nodes[after].next
            head = max(node.route_head, nodes[after].head + nodes[after].length)
            estimate = max(bypass, head + length + max(node.route_tail, nodes[following].tail)) + extra
            safe = estimate <= pick.estimate and _may_follow(graph, node, after)
            if (
                safe
                and _may_precede(graph, node, following)
                and _offer(pick, cursor, estimate, banned, state.best)
            ):
                pick.node, pick.after, pick.length, pick.first = index, after, length, -1
            if following >= len(graph.order) or nodes[following].tail <= node.route_tail:
                break
            after = following


@kernel
def tabu_search(
    graph: Graph, cursors: Array, picks: Array, path: Array, iterations: int, tenure: int, thrift: float
) -> None:
    graph, path = bare(graph), bare(path)
    nodes, state, cursor, pick = graph.nodes, graph.state[0], cursors[0], picks[0]
    update_times(graph, 0, len(graph.order) - 1)
    for _ in range(iterations):
        if state.value < state.best:
            state.best = state.value
            copy_records(nodes, graph.best_nodes)
        state.iteration += 1
        pick.estimate, pick.node = 4 * BANNED, -1
        low = _critical_path(graph, cursor, path)
        while low < len(path):
            high = low
            while high + 1 < len(path) and nodes[path[high]].next == path[high + 1]:
                high += 1
            for place in range(low, high + 1):
                if nodes[path[place]].end_choice - nodes[path[place]].first_choice > 1:
                    _try_elsewhere(graph, cursor, pick, path[place], thrift)
                for move in range(4):
                    first, last = (place, high) if move < 2 else (low, place)
                    if last - first > move % 2 and (move < 2 or place < high):
                        _try_within(graph, cursor, pick, path, first, last, move % 2 == 0)
            low = high + 1
        if pick.node < 0:
            continue
        until = state.iteration + tenure + below(cursor, tenure + 1)
        if pick.first < 0:
            graph.banned_until[_pair(graph, pick.node, len(graph.order) + nodes[pick.node].machine)] = until
        for place in range(pick.first, pick.last + 1 if pick.first >= 0 else 0):
            if place >= 0 and path[place] != pick.node:
                forward = pick.node == path[pick.first]
                entry = (
                    _pair(graph, pick.node, path[place]) if forward else _pair(graph, path[place], pick.node)
                )
                graph.banned_until[entry] = until
        move_node(graph, pick.node, pick.after, pick.length)
