"""Instances for the published methods: the stored ones, and random mills cut down to a method's scope."""

from dataclasses import replace
from pathlib import Path

from adapters.files.orders_file import read_orders
from adapters.files.plant_file import read_plant
from dispatcher.model.checker import check_plan
from dispatcher.model.fit import fits_of
from dispatcher.model.metrics import measure
from dispatcher.model.objective import Objective
from dispatcher.model.problem import problem_of
from policies.methods.catalogue import method_named
from policies.search import Budget
from simulator.generators.random_mill import random_mill
from simulator.generators.scenario import MONDAY, Scenario

_KEPT_OPERATIONS = {
    "virtual-factory": ("",),
    "two-level-ga": ("yarn", "roll"),
    "gavns": ("yarn", "dye"),
    "lot-splitting": ("body", "sleeve"),
    "flowshop-ga": ("dye", "haul", "set"),
}


def instance(name):
    folder = Path(__file__).parents[1] / "instances" / name
    plant_file = read_plant(folder / "plant.json")
    return Scenario(plant_file.plant, tuple(read_orders(folder / "orders.json", plant_file)), MONDAY)


def solved(scenario, method, objective="tardiness", evaluations=1000, seed=0):
    """The solution, which the checker has accepted, and its metrics."""
    budget = Budget(evaluations=evaluations, seed=seed)
    solution = method_named(method)(problem_of(*scenario), Objective.parse(objective), budget)
    assert [str(each) for each in check_plan(scenario.plant, scenario.orders, solution.plan)] == [], (
        f"seed {seed}"
    )
    return solution, measure(scenario.plant, scenario.orders, solution.plan)


def mill_for(method, seed):
    plant, orders, start = random_mill(seed, orders=None if method == "virtual-factory" else 14)
    if method == "virtual-factory":
        return Scenario(plant, orders, start)
    if method == "lot-splitting":
        plant = replace(plant, machines=tuple(replace(machine, setup=None) for machine in plant.machines))

    def in_scope(operation):
        fits = fits_of(plant, operation)
        light = fits and all(fit.needs_company for fit in fits)
        named = operation.id.startswith(_KEPT_OPERATIONS[method])
        return named and not light and operation.split == (method == "lot-splitting")

    def cut_down(order):
        kept = {operation.id: operation for operation in order.operations if in_scope(operation)}
        operations = (
            replace(each, after=tuple(n for n in each.after if n in kept)) for each in kept.values()
        )
        return replace(order, operations=tuple(operations))

    return Scenario(plant, tuple(order for order in map(cut_down, orders) if order.operations), start)
