"""How the wakes at one point add up.

Each wake gives a term, the terms are summed, and the sum gives the loss. The functions take numbers,
arrays or traced values alike, and kernels may compile them.
"""

from typing import NamedTuple

import numpy as np

from layoutopt.wakes.model import Value


def wake_term(loss: Value, squared: bool) -> Value:
    return loss**2 if squared else loss


def combined_loss(total: Value, squared: bool) -> Value:
    return np.sqrt(total) if squared else total


class Superposition(NamedTuple):
    squared: bool  # root-sum-square, not a plain sum
    local: bool  # a deficit is a fraction of its source's inflow, not of the free speed

    def scale(self, source_speed: Value) -> Value:
        """What a source's deficits are multiplied by, to give their losses."""
        return source_speed if self.local else 1.0

    def term(self, loss: Value) -> Value:
        return wake_term(loss, self.squared)

    def speed(self, free_speed: Value, total: Value) -> Value:
        """The speed that is left where the terms sum to `total`. It may be negative."""
        loss = combined_loss(total, self.squared)
        return free_speed - loss if self.local else free_speed * (1 - loss)


# Eqs. 2 to 5 of Song, Kim and You, in order.
SUPERPOSITIONS = {
    "linear-free": Superposition(squared=False, local=False),
    "rss-free": Superposition(squared=True, local=False),
    "rss-local": Superposition(squared=True, local=True),
    "linear-local": Superposition(squared=False, local=True),
}
