"""A population that is kept apart at first, and allowed to close in on the best as the budget runs out."""

from random import Random

from policies.optimiser.individual import Individual

# At the start, members keep this share of the first members' mean distance from each other.
SPACING = 0.5


class Population:
    def __init__(self, size: int) -> None:
        self.size = size
        self.members: list[Individual] = []
        self._distances: dict[Individual, dict[Individual, int]] = {}
        self._first_spacing: float | None = None

    @property
    def is_full(self) -> bool:
        return len(self.members) >= self.size

    def parents(self, random: Random) -> tuple[Individual, Individual]:
        """The better of two random members, and any other."""
        first = min(random.choices(self.members, k=2), key=lambda member: member.score)
        return first, random.choice([member for member in self.members if member is not first] or [first])

    def admit(self, newcomer: Individual, progress: float) -> None:
        """Past its size, the worse of the closest pair leaves if they are too close, or else the worst."""
        self._distances[newcomer] = {member: newcomer.distance_to(member) for member in self.members}
        self.members.insert(0, newcomer)
        self.members.sort(key=lambda member: member.score)
        if len(self.members) <= self.size:
            return
        pairs = [(gap, one, other) for one, gaps in self._distances.items() for other, gap in gaps.items()]
        if self._first_spacing is None:
            self._first_spacing = SPACING * sum(pair[0] for pair in pairs) / len(pairs)
        gap, one, other = min(pairs, key=lambda pair: pair[0])
        crowded = gap <= self._first_spacing * (1 - progress)
        leaver = max(one, other, key=self.members.index) if crowded else self.members[-1]
        self.members.remove(leaver)
        del self._distances[leaver]
        for gaps in self._distances.values():
            gaps.pop(leaver, None)
