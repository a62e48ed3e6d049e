"""Objects that each stay in one process while they are worked on, many times over."""

from collections.abc import Callable, Sequence
from typing import Any

from skfem_safe.sweep.forks import Fork, NoAnswer, can_fork, spare_cores

# A member's number, and what to call with it and these further arguments.
_Task = tuple[int, Callable[..., Any], tuple]


class Crew:
    """The `members`, dealt by their `weights` to this process and to copies of it. Close it.

    One that is dealt away stays here as it was. If its copy fails, its work so far is done again
    here, so that results and errors are those of one core.
    """

    def __init__(self, members: Sequence[Any], weights: Sequence[float]) -> None:
        self._members = members
        hands = 1 + min(spare_cores(), len(members) - 1) if can_fork() else 1
        self._forks = {hand: Fork(self._done) for hand in range(1, hands)}
        self._sent: dict[int, list[_Task]] = {hand: [] for hand in self._forks}
        self._hands, loads = [0] * len(members), [0.0] * hands
        for number in sorted(range(len(members)), key=lambda n: -weights[n]):
            # This process has other work too, so it takes the last of equal loads.
            self._hands[number] = hand = min(reversed(range(hands)), key=loads.__getitem__)
            loads[hand] += weights[number]

    def is_away(self, number: int) -> bool:
        return self._hands[number] in self._forks

    def run(self, tasks: Sequence[_Task]) -> list[Any]:
        """The result of each, of which there is at most one for a member."""
        lots = {hand: [t for t in tasks if self._hands[t[0]] == hand] for hand in self._forks}
        for hand, lot in lots.items():
            self._forks[hand].ask(lot)
        results = self._done([task for task in tasks if not self.is_away(task[0])])
        for hand, lot in lots.items():
            try:
                results |= self._forks[hand].answer()
                self._sent[hand] += lot
            except NoAnswer:
                self._forks.pop(hand).close()
                results |= self._done(self._sent[hand] + lot)
        return [results[number] for number, _, _ in tasks]

    def close(self) -> None:
        for fork in self._forks.values():
            fork.close()

    def _done(self, tasks: Sequence[_Task]) -> dict[int, Any]:
        return {n: function(self._members[n], *arguments) for n, function, arguments in tasks}
