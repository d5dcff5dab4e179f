"""The paper's numbers: each row of a table is a batch, with its mean preload and its median life left, in cycles."""

from . import formulas as f

CITATION = "L. V. Morozov, Damage to turbine blade material due to pulsating loads (the text we have gives no year)"

ROUND_SPECIMENS = (
    (0, 384400),
    (45708, 76230),
    (91752, 365900),
    (137592, 381100),
    (213920, 155500),
    (309582, 342800),
    (412668, 321800),
    (698511, 129300),
    (2330000, 0),
)
# Tables 2 and 3 print the same six batches of blades.
BLADES = ((0, 584300), (57000, 522400), (111600, 799300), (283500, 631000), (546000, 451500), (1123000, 0))
BLADES_AGAIN = ((0, 573300), (57000, 522400), (110000, 799300), (283000, 631000), (546000, 451500), (1123000, 0))
# Table 3's last column, headed "by equation (6)".
BLADES_COMPUTED = (653000, 511000, 685000, 688000, 432000, 0)

PRINTED_CURVE = dict(zip(f.CURVE_CONSTANTS, (534242, 0.495, 217750, 6.433, 21662, 0.163), strict=True))
# The values for which the paper draws r(T); it draws several rates.
DRAWN_LIFE = dict(zip(f.LIFE_CONSTANTS, (1, 0.5, 4, 1), strict=True))
