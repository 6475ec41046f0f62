"""A task of a user's own, in one place: an amplifier that cannot go below some floor."""

from dataclasses import dataclass

import numpy as np

from sparsekit.tasks import Clue, Level, Task


@dataclass
class Floor:
    height: float
    mask: np.ndarray

    @property
    def found(self):
        return bool(self.mask.any())

    def part(self, start, stop):
        return Floor(self.height, self.mask[..., start:stop])

    def __str__(self):
        return f"The floor is at {self.height:.2f}." if self.found else "There is no floor."


def cut_off(x, level):
    floor = level / 100 * x.min()
    return np.maximum(x, floor), {"floor": floor}


def find_floor(y, sr, floor=None):
    height = y.min() if floor is None else floor
    mask = y <= height
    return Floor(height, mask if mask.sum() > 5 else np.zeros_like(mask))


def at_most_the_floor(floor):
    return lambda x, y, at: np.where(floor.mask[at], np.minimum(x, y), y)


LIFT = Task(
    name="lift",
    level=Level("Depth of the floor", "%", 0, 100, usual=(10, 30, 90)),
    damage=cut_off,
    find=find_floor,
    constraint=at_most_the_floor,
    clues=(Clue("floor", "the height of the floor", example="-0.2"),),
    default_method="a-spade",
    noun="floor",
    purpose="lift the troughs",
)
