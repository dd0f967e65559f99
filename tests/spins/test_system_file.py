import pytest

from nmrfit.model.errors import ConfigError
from nmrfit.spins.system import load_system

AB = "spins:\n  - {name: A, ppm: 1}\n  - {name: B, ppm: 2}\n"
TWINS = AB + "  - {name: A', ppm: 1}\n  - {name: B', ppm: 2.01}\n"
CHAIN = "".join(f"  - {{name: H{number}, ppm: {number}}}\n" for number in range(12)) + "couplings:\n"
CHAIN += "".join(f"  - [H{number}, H{number + 1}, 7]\n" for number in range(11))


def loaded(tmp_path, text):
    (tmp_path / "system.yaml").write_text(text, encoding="utf-8")
    return load_system(tmp_path / "system.yaml")


def test_a_prime_ties_the_shift_and_mirrors_the_couplings(tmp_path):
    system = loaded(tmp_path, TWINS + "couplings: [[A, B, 8], [A', B', 7], [A, B', 1]]")
    assert system.shifts_ppm[system.shift_of] == pytest.approx([1, 2.005, 1, 2.005])
    assert system.couplings_hz.tolist() == [7.5, 1]
    assert system.coupling_of[2, 1] == system.coupling_of[0, 3] == 3


def test_numbers_serve_as_names_and_a_lone_prime_ties_nothing(tmp_path):
    system = loaded(tmp_path, "spins: [{name: 1, ppm: 1}, {name: 2', ppm: 2}]\ncouplings: [[1, 2', 7]]")
    assert (system.names, system.shift_of.tolist(), system.listed) == (("1", "2'"), [0, 1], ((0, 1),))


def test_the_limit_holds_for_each_network_alone(tmp_path):
    assert len(loaded(tmp_path, "spins:\n" + CHAIN.replace("  - [H5, H6, 7]\n", "")).networks()) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "spins: is missing"),
        ("spins: []", "line 1: list 1 to 40 spins"),
        (AB + "  - {name: A, ppm: 3}", "line 4: the spin 'A' is listed twice"),
        (AB + "  - {name: C, shift: 3}", "line 4: .* unknown key"),
        (AB + "  - {name: C, ppm: 3, count: 0}", "line 4: .*count: must be greater"),
        (AB + "couplings:\n  - [A, b, 7]", "line 5: no spin is named 'b'"),
        (AB + "couplings:\n  - [A, B]", "line 5: .* must be two names and a coupling"),
        (AB + "couplings:\n  - [A, B, 7,5]", "line 5: .* must be two names and a coupling"),
        (AB + "couplings:\n  - [A, B, large]", "line 5: .* must be a number"),
        (AB + "couplings:\n  - [A, A, 7]", "line 5: A is coupled to itself"),
        (AB + "couplings:\n  - [A, B, 7]\n  - [B, A, 7]", "line 6: .* is listed twice"),
        (AB + "  - {name: A', ppm: 1.3}", "line 4: the prime ties A' to A, but their shifts differ"),
        (AB + "  - {name: A', ppm: 1, count: 2}", "line 4: .* need the same count"),
        (TWINS + "  - {name: A'', ppm: 1}", "line 6: .* only one twin"),
        (TWINS + "couplings:\n  - [A, B, 8]\n  - [A', B', 1]", "line 8: .* to that of A and B, which is 8"),
        ("spins:\n" + CHAIN, "line 2: the 12 nuclei .* have 4,096 states, and the limit is 2,048"),
    ],
)
def test_a_bad_file_gets_its_line_and_the_cause(tmp_path, text, message):
    with pytest.raises(ConfigError, match=f"system.yaml: {message}"):
        loaded(tmp_path, text)
