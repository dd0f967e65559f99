import pytest

from nmrfit.amounts.recipe import load_recipe
from nmrfit.model.errors import ConfigError

STANDARD = "standard: {name: S, signals: [{range: 6:7, nuclei: 2}], amount: 1, unit: mM}\n"
COMPOUND = "compounds:\n  - {name: A, signals: [{range: 1:2, nuclei: 3}]}\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STANDARD, "compounds: is missing"),
        (STANDARD + "compounds: []", "line 2: no compound is listed"),
        (COMPOUND, "line 1: a lone compound is always 100 mol%"),
        (STANDARD.replace(", unit: mM", "") + COMPOUND, "line 1: standard: give either amount and unit, or mass_mg"),
        (STANDARD.replace("mM", "mM, purity_percent: 99") + COMPOUND, "line 1: standard: give either"),
        (STANDARD + COMPOUND.replace("A,", "A, mass_mg: 3,"), "line 3: .* needs a molar_mass too"),
        (
            STANDARD + COMPOUND.replace("A,", "A, mass_mg: 3, molar_mass: 9,"),
            "line 3: the purity of A needs a standard",
        ),
        (STANDARD + COMPOUND.replace("1:2", "1-2"), "line 3: .* '1-2' is no range"),
        (STANDARD + COMPOUND.replace("1:2", "y=1:2"), "line 3: .* is not on x"),
        (STANDARD + COMPOUND.replace("nuclei: 3", "nuclei: 0"), "line 3: .*nuclei: must be greater"),
        (STANDARD + COMPOUND.replace("1:2", "5:6.5"), "line 1: 6:7 of S overlaps 5:6.5 of A"),
        (STANDARD + COMPOUND.replace("A,", "S,"), "line 1: 'S' is listed twice"),
        (STANDARD + "compounds:\n  - {name: A, signals: []}", "line 3: .* lists no signal"),
    ],
)
def test_a_bad_recipe_gets_its_line_and_the_cause(tmp_path, text, message):
    (tmp_path / "recipe.yaml").write_text(text)
    with pytest.raises(ConfigError, match=f"recipe.yaml: {message}"):
        load_recipe(tmp_path / "recipe.yaml")
