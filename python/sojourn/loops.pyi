from ._models.compiled.base import Function as Function
