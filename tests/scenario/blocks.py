"""The models behind the definitions of the JSON Schema."""

import functools

from voyagesim.core.schema import Model
from voyagesim.ems.registry import SHIPPED_RULE_SETS


def _subclasses(model):
    for subclass in model.__subclasses__():
        yield subclass
        yield from _subclasses(subclass)


@functools.cache
def block_models():
    """Each block by its class's name, and each rule set's settings by the rule set's name."""
    blocks = {model.__name__: model for model in _subclasses(Model) if model.__module__.startswith("voyagesim")}
    return blocks | {name: rules.Settings for name, rules in SHIPPED_RULE_SETS.items()}
