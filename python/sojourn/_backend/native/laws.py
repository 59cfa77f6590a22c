"""The laws kernels of the native back end."""

from ..._core import laws as _laws

hazard, density, quantile = _laws.hazard, _laws.density, _laws.quantile
