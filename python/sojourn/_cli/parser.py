"""The parser of the command line, whose errors name the value and the remedy as all others do."""

from __future__ import annotations

import argparse
import os
import re
import sys
from typing import NoReturn

from .._checks import unknown
from .status import Status


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if message.endswith("required: COMMAND"):
            self.print_help(sys.stderr)
            self.exit(Status.BAD_INPUT)
        self.exit(Status.BAD_INPUT, f"sojourn: error: {self._reworded(message)}\n")

    def _reworded(self, message: str) -> str:
        if found := re.fullmatch(r"argument COMMAND: invalid choice: '(.*)' \((.*)\)", message):
            if os.path.isfile(found[1]):
                return f"{found[1]} is a file, not a command. Write: sojourn run {found[1]}"
            commands = re.findall(r"\w+", found[2].removeprefix("choose from"))
            return str(unknown("command", found[1], commands, "COMMAND"))
        if found := re.fullmatch(r"argument (\S+): invalid (float|int) value: '(.*)'", message):
            flag, kind, value = found.groups()
            if os.path.isfile(value):
                return f"{flag}: {value} is a file, not a number. Name it before {flag}."
            wanted = "a whole number" if kind == "int" else "a number"
            return f'{flag}: "{value}" is not {wanted}. Write it with no unit and no comma.'
        return f'{message.removeprefix("argument ")}. See "{self.prog} --help".'
