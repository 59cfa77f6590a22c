from .._backend.tape_types import Rows, Tape
from .._types import Array

class Program:
    def __init__(self, tape: Tape) -> None: ...
    @property
    def entry(self) -> tuple[int, int, bool]: ...
    def run(
        self, rows: Rows, values: Array, gradients: Array | None, workers: int
    ) -> list[tuple[int, str]]: ...
