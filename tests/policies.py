"""Variants of the usual policy."""

from satgen.solving.portfolio import POLICY


def only(*techniques):
    return POLICY._replace(techniques_for=lambda *_: techniques)


def retuned(name, **fields):
    """The usual policy, with other values in the entry of one technique."""

    def techniques_for(model, settings):
        usual = POLICY.techniques_for(model, settings)
        return [each._replace(**fields) if each.name == name else each for each in usual]

    return POLICY._replace(techniques_for=techniques_for)
