"""`make promises`: records what has been added, and never changes what was promised."""

from . import commands, ledger, outputs, signatures
from .models import CASES, STORED, parameter_names


def missing(names, end=""):
    return [STORED / name for name in names if not (STORED / (name + end)).exists()]


for case in CASES.values():
    for file in missing(case.files):
        case.build().save(file)
for file in missing(["table_law.toml"]):
    outputs.table_law(file)
for file in missing(outputs.SWEEPS):
    outputs.sweep(file)
for file in missing(outputs.STOPPED, ".checkpoint"):
    outputs.stopped_sweep(file)
for file in missing(outputs.EVENTS):
    outputs.events(file)
ledger.record("signatures", signatures.observe(), signatures.keeps)
ledger.record("pxd", signatures.declarations())
ledger.record("flags", commands.flags())
ledger.record("json", commands.json_fields())
ledger.record("parameters", parameter_names())
