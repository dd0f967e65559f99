"""A `Structure` from SMILES, or from a MOL or SDF file. RDKit is imported only here, and only when used."""

from __future__ import annotations

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from nmrfit.files.access import AnyPath, blaming
from nmrfit.files.text import quoted, read_text
from nmrfit.model.errors import ConfigError, NmrfitError
from nmrfit.model.structure import HeteroCoupling, Structure

_MOST_ATOMS, _MOST_BYTES = 1000, 1 << 20
# The range of a coupling in Hz, by the observed nucleus, the other element and the bonds between them. Smaller ones
# than these are left to the search for patterns, or are not resolved.
_COUPLINGS_HZ = {
    ("13C", "F"): {1: (155, 330), 2: (12, 50), 3: (2, 16), 4: (1, 5)},
    ("13C", "P"): {1: (8, 220), 2: (2, 25), 3: (2, 20), 4: (1, 4)},
    ("1H", "F"): {2: (42, 82), 3: (20, 36)},
    ("1H", "P"): {1: (180, 750), 2: (20, 30)},
    ("19F", "H"): {2: (42, 82)},
    ("19F", "P"): {1: (650, 1250), 2: (60, 130)},
    ("31P", "F"): {1: (650, 1250), 2: (60, 130)},
    ("31P", "H"): {1: (180, 750)},
}


def read_structure(given: AnyPath) -> Structure:
    """Of a file if there is one of that name, and else of SMILES."""
    text = os.fspath(given)
    if not (os.path.lexists(text) or re.search(r"\.(mol|sdf?)$", text, re.IGNORECASE)):
        return structure_of_smiles(text)
    from rdkit import Chem, rdBase

    try:
        with blaming(text), rdBase.BlockLogs():
            blocks = [block for block in read_text(Path(text), _MOST_BYTES).split("$$$$") if block.strip()]
            if len(blocks) > 1:
                raise NmrfitError(f"holds {len(blocks)} structures; give a file with one")
            if not blocks or (molecule := Chem.MolFromMolBlock(blocks[0])) is None:
                raise NmrfitError("is no valid MOL or SDF file")
            return structure_of_smiles(Chem.MolToSmiles(molecule))
    except NmrfitError as error:
        raise ConfigError(str(error)) from None


def structure_of_smiles(smiles: str) -> Structure:
    from rdkit import Chem, rdBase

    if len(smiles) > 10 * _MOST_ATOMS:
        raise ConfigError(f"the structure has more than the limit of {_MOST_ATOMS} atoms")
    with rdBase.BlockLogs():
        bare = Chem.MolFromSmiles(smiles) if smiles.isascii() and len(smiles.split()) == 1 else None
    if bare is None or not bare.GetNumAtoms():
        raise ConfigError(f"{quoted(smiles)} is neither a file nor valid SMILES")
    molecule = Chem.AddHs(bare)
    if molecule.GetNumAtoms() > _MOST_ATOMS:
        raise ConfigError(f"the structure has more than the limit of {_MOST_ATOMS} atoms")
    atoms, symmetric = list(molecule.GetAtoms()), _classes(molecule)
    distinct = _classes(_with_unlike_twins(molecule, symmetric))
    protons = [atom for atom in atoms if _is_proton(atom)]
    fixed = [atom for atom in protons if atom.GetNeighbors()[0].GetSymbol() not in ("O", "N", "S")]
    sizes = {1, 2, 3} if len(fixed) < len(protons) else set()
    for classes in (symmetric, distinct):
        for one, size in Counter(classes[atom.GetIdx()] for atom in fixed).items():
            methylene = _protons_on(atoms[classes.index(one)].GetNeighbors()[0]) == 2
            sizes |= {size, size // 2} if methylene else {size}
    carbons = [atom for atom in atoms if atom.GetSymbol() == "C"]
    methyls = [atom for atom in carbons if _protons_on(atom) == 3]
    elements = Counter(atom.GetSymbol() for atom in atoms)
    return Structure(
        Chem.MolToSmiles(bare),
        len(fixed),
        len(protons) - len(fixed),
        frozenset(sizes),
        tuple(sum(map(_protons_on, atom.GetNeighbors())) for atom in methyls),
        len({symmetric[atom.GetIdx()] for atom in carbons}),
        len({distinct[atom.GetIdx()] for atom in carbons}),
        elements["F"],
        elements["P"],
        tuple(_couplings(molecule, distinct)) if elements["F"] or elements["P"] else (),
    )


def _is_proton(atom: Any) -> bool:
    return bool(atom.GetSymbol() == "H" and atom.GetIsotope() < 2 and atom.GetDegree())


def _protons_on(atom: Any) -> int:
    return sum(map(_is_proton, atom.GetNeighbors()))


def _is_on_arene(molecule: Any, index: int) -> bool:
    return any(atom.GetIsAromatic() for atom in molecule.GetAtomWithIdx(index).GetNeighbors())


def _classes(molecule: Any) -> list[int]:
    """For each atom, a number that it shares with those that the bonds alone do not tell from it."""
    from rdkit import Chem

    return list(Chem.CanonicalRankAtoms(molecule, breakTies=False, includeChirality=False))


def _with_unlike_twins(molecule: Any, classes: list[int]) -> Any:
    """With a label on one of two like carbons that one atom bears, where rotation need not make them equivalent."""
    from rdkit import Chem

    labelled = Chem.Mol(molecule)
    chiral = bool(Chem.FindMolChiralCenters(molecule, includeUnassigned=True, useLegacyImplementation=False))
    hindered = Chem.MolFromSmarts("[$([NX3][CX3]=[O,S,N]),$([CX3]=[C,N]),$([CX4;R])]")
    fixed = {index for (index,) in molecule.GetSubstructMatches(hindered)}
    for atom in labelled.GetAtoms():
        if atom.GetIdx() in fixed or (chiral and atom.GetDegree() == 4):
            twins = defaultdict(list)
            for neighbour in atom.GetNeighbors():
                twins[classes[neighbour.GetIdx()]].append(neighbour)
            pairs = [pair for pair in twins.values() if len(pair) == 2 and pair[0].GetSymbol() == "C"]
            if len(pairs) == 1 and not any(one.GetIsotope() for one in pairs[0]):
                pairs[0][0].SetIsotope(13)
    return labelled


def _couplings(molecule: Any, classes: list[int]) -> Iterator[HeteroCoupling]:
    from rdkit import Chem

    bonds, symbols = Chem.GetDistanceMatrix(molecule), [atom.GetSymbol() for atom in molecule.GetAtoms()]
    for (nucleus, element), ranges in _COUPLINGS_HZ.items():
        observed = {classes[at]: at for at, symbol in enumerate(symbols) if symbol == nucleus.lstrip("0123456789")}
        for at in observed.values():
            groups = Counter((classes[to], int(bonds[at, to])) for to, one in enumerate(symbols) if one == element)
            for (group, apart), neighbours in groups.items():
                # Over three bonds, a proton couples weakly to the fluorine of an arene, and to that of CF3.
                weak = (nucleus, apart) == ("1H", 3) and (
                    neighbours > 2 or _is_on_arene(molecule, classes.index(group))
                )
                if apart in ranges and not weak:
                    yield HeteroCoupling(nucleus, neighbours, *ranges[apart])
