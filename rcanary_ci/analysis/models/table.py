"""Finds the model that the table of std names for a function."""

from functools import partial
from importlib import import_module

from rcanary_ci.analysis.execution.machine import Model
from rcanary_ci.analysis.models.control import inside_thread_local
from rcanary_ci.analysis.stdlib.functions import FUNCTIONS, describe
from rcanary_ci.mir.ir.ops import FnRef


def _load(name: str) -> Model:
    module, _, function = name.partition(".")
    model: Model = getattr(import_module(f"{__package__}.{module}"), function)
    return model


MODELS = {each.model: _load(each.model) for each in FUNCTIONS.values() if each.model}


def find_model(callee: FnRef) -> Model | None:
    """With the option `thread_local`, the model gets the cell inside a `LocalKey`."""
    entry = describe(callee)
    if not entry.model:
        return None
    options = dict(entry.options)
    is_thread_local = options.pop("thread_local", False)
    model = partial(MODELS[entry.model], **options)
    return (lambda m, call: model(m, inside_thread_local(m, call))) if is_thread_local else model
