"""The reward kernels of the native back end. `reward_types` says what they do."""

from functools import partial

from ..._core import reward as steps
from .. import reward_law as totals

process_law = partial(totals.process_law, steps)
chain_law = partial(totals.chain_law, steps)
