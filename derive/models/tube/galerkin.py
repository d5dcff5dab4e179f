"""The Bubnov-Galerkin method for the tube: equations (16) to (35)."""

import sympy as sp

from ...formula import Formula
from ...symbols import POSITIVE, REAL, Domain, Variable
from . import formulas as tube
from .formulas import E, nu, p, r, r_1, r_2

xi = Variable("xi", "place in the wall: -1 at the bore, 1 outside", "1", Domain(-1, 1, False, False), (-0.99, 0.99))
Phi = Variable("Phi", "free part of the radial stress", "MPa", REAL, (-5, 5))
phi = Variable("phi", "a Chebyshev polynomial", "1", REAL, (0.1, 1), r"\varphi")
dphi = Variable("dphi_dr", "its slope along the radius", "1/mm", REAL, (0.1, 2), r"\varphi'")
psi = Variable("psi", "trial function of the radial stress, which is zero on both surfaces", "1", REAL, (0.01, 0.25))
dpsi = Variable("dpsi_dr", "its slope along the radius", "1/mm", REAL, (0.1, 2), r"\psi'")
coefficients = tuple(Variable(f"a_{i}", f"coefficient {i} of an expansion", "MPa") for i in (1, 2, 3))

_wall = r_2 - r_1
_ramp = -(r_2 - r) / _wall
_bubble = (r_2 - r) * (r - r_1) / _wall**2

radial_structure = Formula(
    "radial_structure", tube.sigma_r, _ramp * p + _bubble * Phi, number="16", args=(r, Phi, p, r_1, r_2)
)
expansion = Formula(
    "expansion",
    Phi,
    coefficients[0] + coefficients[1] * xi + coefficients[2] * (2 * xi**2 - 1),
    number="17, 18",
    meaning="an unknown field as a sum of Chebyshev polynomials, here three",
)
wall_radius = Formula("wall_radius", r, r_1 * (r_2 / r_1) ** ((xi + 1) / 2), args=(xi, r_1, r_2))
wall_stretch = Formula(
    "wall_stretch",
    Variable("dr_dxi", "slope of the radius along ξ", "mm", tex=r"\frac{dr}{d\xi}"),
    r * sp.log(r_2 / r_1) / 2,
    args=(r, r_1, r_2),
)
trial_function = Formula("trial_function", psi, _bubble * phi, number="19, 20", args=(r, phi, r_1, r_2))
trial_slope = Formula(
    "trial_slope", dpsi, _bubble * dphi + (r_1 + r_2 - 2 * r) / _wall**2 * phi, args=(r, phi, dphi, r_1, r_2)
)

elastic_operator = Formula(
    "elastic_operator",
    Variable("AU", tex=r"\mathbf{A}^{(11)}\mathbf{U}"),
    lambda: sp.Matrix(
        [[-psi / E, nu * phi / E, dphi], [nu * psi / E, -phi / E, phi / r], [dpsi + psi / r, -phi / r, 0]]
    ),
    number="22, 24, 25, 26",
    meaning="the three residuals (rows) that one trial function of σ_rr, σ_θθ or u_r (columns) leaves",
    args=(r, phi, dphi, psi, dpsi, E, nu),
)
loads = Formula(
    "loads",
    Variable("F", tex=r"\mathbf{F}"),
    lambda: sp.Matrix([[1, 0, _ramp / E], [0, 1, -nu * _ramp / E], [0, 0, (r_2 - 2 * r) / (r * _wall)]]),
    number="27, 28, 29",
    meaning="the right sides (rows) for a unit of c_rr, c_θθ or p (columns)",
    args=(r, r_1, r_2, E, nu),
)
test_functions = Formula(
    "test_functions",
    Variable("W", tex=r"\mathbf{W}"),
    lambda: sp.Matrix([psi * r, phi * r, phi * r]),
    number="30, 31, 33",
    meaning="what each residual is multiplied by before it is integrated over the wall",
    args=(r, phi, psi),
)
one_term_hoop = Formula("one_term_hoop", tube.sigma_t, p * r_1 / _wall, meaning="hoop stress from a single polynomial")

# Trial stresses that are in equilibrium by themselves. With them the displacement drops out of (31).
dphi_dxi = Variable("dphi_dxi", "slope of the polynomial along ξ", "1", REAL, (1, 2), r"\frac{d\varphi}{d\xi}")
psi_r = Variable("psi_rr", "radial trial stress", "1", REAL, (0.1, 1))
psi_t = Variable("psi_tt", "hoop trial stress", "1", REAL, (1, 10), r"\psi_{\theta\theta}")
fluidity = Variable("kappa", "creep rate for each MPa of stress", "1/(MPa*h)", POSITIVE, (1e-11, 1e-9))

balanced_radial = Formula("balanced_radial", psi_r, (1 - xi**2) * phi * r_1 / r, args=(xi, r, phi, r_1))
balanced_hoop = Formula(
    "balanced_hoop",
    psi_t,
    ((1 - xi**2) * dphi_dxi - 2 * xi * phi) * r_1 / wall_stretch.expr,
    args=(xi, r, phi, dphi_dxi, r_1, r_2),
)
compatibility = Formula(
    "compatibility",
    Variable("W", "work of a trial stress on the strains, whose integral over the wall is zero", "mm"),
    (psi_r * (tube.radial_elastic.expr + tube.c_r) + psi_t * (tube.hoop_elastic.expr + tube.c_t)) * r,
    number="34",
)
creep_fluidity = Formula(
    "creep_fluidity",
    fluidity,
    tube.B * tube.sigma_eq ** (tube.n - 1) * tube.w ** (-tube.n / (tube.k + 1)),
    number="21, 23, 32",
    args=(tube.sigma_eq, tube.w, tube.B, tube.n, tube.k),
)
_flow_args = (fluidity, tube.sigma_r, tube.sigma_t)
radial_flow = Formula(
    "radial_flow",
    tube.radial_creep_rate.left,
    fluidity * (tube.sigma_r - tube.sigma_t / 2),
    number="35",
    args=_flow_args,
)
hoop_flow = Formula(
    "hoop_flow", tube.hoop_creep_rate.left, fluidity * (tube.sigma_t - tube.sigma_r / 2), number="35", args=_flow_args
)
