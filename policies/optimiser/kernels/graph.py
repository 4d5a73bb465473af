"""A job shop as a graph with heads and tails, kept up to date as operations move."""

from typing import NamedTuple

from policies.optimiser.kernels.compiled import inline, inner
from policies.optimiser.kernels.layout import NEVER, Array, record

# Nodes are the jobs, then one for each machine, which closes its ring. `head` is the earliest start, and
# `tail` the longest way from the start to the objective; the `route_` ones ignore the node's own machine.
# `final` is what the objective adds to the node's end.
NODE = record(
    i8="head tail length route_head route_tail ready lag final",
    i4="machine prev next position first_before end_before first_after end_after first_choice end_choice",
)
CHOICE = record(i8="machine length")
STATE = record(i8="iteration value best")


class Graph(NamedTuple):
    nodes: Array
    links: Array
    choices: Array
    last_nodes: Array
    order: Array  # topological
    spare: Array
    heads: Array  # estimates
    banned_until: Array
    best_nodes: Array
    state: Array


@inner
def update_times(graph: Graph, low: int, high: int) -> None:
    """Heads from position `low` on, tails from `high` back, and the objective."""
    nodes, links, order, state = graph.nodes, graph.links, graph.order, graph.state[0]
    for position in range(low, len(order)):
        node = nodes[order[position]]
        head = node.ready
        for link in range(node.first_before, node.end_before):
            head = max(head, nodes[links[link]].head + nodes[links[link]].length + node.lag)
        node.route_head, node.head = head, max(head, nodes[node.prev].head + nodes[node.prev].length)
    for position in range(high, -1, -1):
        node = nodes[order[position]]
        tail = node.final
        for link in range(node.first_after, node.end_after):
            tail = max(tail, nodes[links[link]].tail + nodes[links[link]].lag)
        node.route_tail, node.tail = tail, node.length + max(tail, nodes[node.next].tail)
    state.value = -NEVER
    for entry in range(len(graph.last_nodes)):
        node = nodes[graph.last_nodes[entry]]
        state.value = max(state.value, node.head + node.length + node.final)


@inline
def _is_free(graph: Graph, index: int) -> bool:
    """Whether all that the node waits for has its position again."""
    nodes, node = graph.nodes, graph.nodes[index]
    free = nodes[node.prev].position >= 0
    for link in range(node.first_before, node.end_before):
        free &= nodes[graph.links[link]].position >= 0
    return bool(free)


@inner
def move_node(graph: Graph, index: int, after: int, length: int) -> None:
    """Puts a node behind another, which must not close a cycle, and repairs order and times."""
    nodes, order, node = graph.nodes, graph.order, graph.nodes[index]
    nodes[node.prev].next, nodes[node.next].prev = node.next, node.prev
    node.prev, node.next = after, nodes[after].next
    nodes[node.next].prev = nodes[after].next = index
    node.machine, node.length = nodes[after].machine, length
    low = high = node.position
    if after < len(order):
        high = max(high, nodes[after].position)
    if node.next < len(order):
        low = min(low, nodes[node.next].position)
    waiting, position = high + 1 - low, low
    for entry in range(waiting):
        graph.spare[entry] = order[low + entry]
        nodes[order[low + entry]].position = -1
    while waiting:
        count, waiting = waiting, 0
        for entry in range(count):
            if _is_free(graph, graph.spare[entry]):
                order[position], nodes[graph.spare[entry]].position = graph.spare[entry], position
                position += 1
            else:
                graph.spare[waiting] = graph.spare[entry]
                waiting += 1
    update_times(graph, low, high)
