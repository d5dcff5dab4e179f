"""Romashov's paper on the life of superheater tubes, as formulas and claims."""

from ...formula import Formula
from ...paper import Paper
from . import findings, formulas, galerkin, lives, mechanics, scatter
from .method import method


def paper() -> Paper:
    return Paper(
        name="tube",
        title="Boiler tube: creep and chloride cracking under a pressure that scatters",
        citation=(
            "Yu. V. Romashov (2012), Durability indexes validation based on continual fracture mechanics "
            "for heat exchanger tubes of steam boilers super-heaters"
        ),
        question="How long does a superheater tube last, and how sure can we be when its pressure is uncertain?",
        formulas=tuple(
            each
            for module in (formulas, galerkin, scatter)
            for each in vars(module).values()
            if isinstance(each, Formula)
        ),
        derivations=(
            mechanics.stresses(),
            mechanics.damage(),
            method(),
            lives.scatter(),
            lives.pressure_laws(),
        ),
        misprints=findings.misprints(),
        caveats=findings.caveats(),
        readings=findings.READINGS,
    )
