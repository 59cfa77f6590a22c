"""Hard random models, each held against something independent. `make trust` runs them all.

A family is a function of a seeded generator, in any module of `trust.families`:

    @family(share=200)
    def pumps(rng):
        failure, repair = 10 ** rng.uniform(-9, 0, 2)
        model = show(sj.MarkovChain({(0, 1): failure, (1, 0): repair}, up=[0]))
        with measure("unavailability"):
            close(model.unavailability(), failure / (failure + repair), rel=1e-9)
"""

from trust.registry import family
from trust.trial import close, holds, measure, show

__all__ = ["close", "family", "holds", "measure", "show"]
