"""From the form to a case file and back."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import skfem_safe as safe
from skfem_safe.app.catalogue import catalogue
from skfem_safe.app.form import CaseDraft, FilledForm
from skfem_safe.app.opening import form_of
from skfem_safe.app.preview import Previewer
from skfem_safe.app.problems import problem_of
from skfem_safe.app.uploads import Uploads
from skfem_safe.jobs.case import read_case_file

CASES = Path(safe.__file__).parent / "cli" / "cases"
STEEL = {"material": "steel", "thickness": "7.1 mm"}


@pytest.fixture
def uploads(tmp_path):
    return Uploads(tmp_path)


@pytest.fixture
def examine(uploads):
    def examined(**tables):
        form = FilledForm(case={"sweep": {"f_max": "50 kHz"}} | tables)
        return Previewer(uploads).examine(form)

    return examined


def coated(material, diameter="168.3 mm"):
    coating = {"material": material, "thickness": "3 mm", "coating": True}
    return {"outer_diameter": diameter, "layers": [STEEL, coating]}


@pytest.mark.parametrize("diameter", ["168.3 mm", "0,1683 m", "6.625984252 in"])
def test_a_coating_goes_on_outside_the_diameter(examine, diameter):
    draft, shown = examine(cylinder=coated("epoxy", diameter))
    assert draft.case.guide(Path()).inner_radius == pytest.approx(0.1683 / 2 - 0.0071, rel=1e-9)
    assert "# outer_diameter includes the coating. The bare pipe's is 168.3" in shown["text"]


@pytest.mark.parametrize(
    ("tables", "place", "start"),
    [
        ({"plate": {"layers": [STEEL, STEEL | {"thickness": "2 kg"}]}},
         ["plate", "layers", 1, "thickness"], '"2 kg" is not a length'),
        ({"plate": {"layers": [STEEL, STEEL | {"thickness": "-2 mm"}]}},
         ["plate", "layers", 1], "A layer's thickness"),
        ({"cylinder": coated("epoxy", "-1 mm")}, ["cylinder"], "outer_diameter must"),
        ({"plate": STEEL, "materials": {"a": {"library": "steel"}, "a.1: b": {"E": "1 kg"}}},
         ["materials", "a.1: b", "E"], '"1 kg"'),
        ({"plate": STEEL, "sweep": {"f_max": "0 kHz"}}, ["sweep"], "f_max must"),
        ({"section": {"shape": "tube", "material": "steel", "parameters": {"thickness": "1 mm"}}},
         ["section", "parameters"], "Give outer_diameter"),
    ],
)  # fmt: skip
def test_a_problem_knows_its_place(examine, tables, place, start):
    with pytest.raises(safe.InputError) as caught:
        examine(**tables)
    problem = problem_of(caught.value, {"sweep": {}} | tables)
    assert (problem["place"], problem["message"][: len(start)]) == (place, start)


@pytest.mark.parametrize(
    ("coating", "sweep", "is_spectrum", "note"),
    [
        ("bitumen", {}, True, "about 73 dB/m"),  # 4.3 dB over √(2 × 174.3 × 10.1) mm
        ("bitumen", {"f_min": "5 kHz"}, True, "about 73 dB/m"),
        ("bitumen", {"max_attenuation": "7 dB/m"}, True, None),
        ("bitumen", {"lossless": True}, False, None),
        ("epoxy", {}, False, None),
    ],
)
def test_a_lossy_coating_gets_a_spectrum_unasked(
    examine, uploads, tmp_path, coating, sweep, is_spectrum, note
):
    _, shown = examine(
        cylinder=coated(coating) | {"inside": "water", "outside": "vacuum"},
        materials={"idle": {"library": "bitumen"}},
        sweep={"f_max": "50 kHz"} | sweep,
    )
    (path := tmp_path / "case.toml").write_text(shown["text"], "utf-8")
    opened = CaseDraft(form_of(path, uploads), uploads).case
    for case in (read_case_file(path).first, opened):
        assert case.is_spectrum(case.guide(tmp_path)) == is_spectrum
    assert [note in text for text in shown["notes"] if "left out" in text] == [True] * bool(note)


def test_a_name_stays_text_in_the_case_file(examine):
    name = 'x"]\n[section]\nsource = "a.py" # <b>'
    materials = {name: {"library": "steel"}, "idle": {"library": "lead"}}
    _, shown = examine(materials=materials, plate=STEEL | {"material": name})
    document = tomllib.loads(shown["text"])
    assert (document["materials"], "section" in document) == (materials, False)
    assert shown["notes"] == ["No part of the guide is made of 'idle'."]


@pytest.mark.parametrize("name", ["plate", "pipe", "laminate", "inspection", "beam"])
def test_an_opened_case_is_written_back_with_its_meaning(uploads, tmp_path, name):
    path = tmp_path / "case.toml"
    path.write_text(CaseDraft(form_of(CASES / f"{name}.toml", uploads), uploads).text(), "utf-8")
    before, after = (read_case_file(own).first for own in (CASES / f"{name}.toml", path))
    guides = {"plate", "cylinder"}
    assert after.model_dump(exclude=guides) == before.model_dump(exclude=guides)
    if before.section is None:
        one, other = before.guide(Path()), after.guide(Path())
        assert (one.describe(), one.thickness) == (other.describe(), other.thickness)


def test_an_opened_case_is_spelt_as_the_form_spells_it(uploads, tmp_path):
    (path := tmp_path / "case.toml").write_text(
        '[Section]\nSHAPE = "Round bar"\nunit = "in"\nparameters = {Diameter = 2}\n'
        'regions = {All = "steel"}\n[SWEEP]\n"f max" = "1 kHz"'
    )
    section = {"shape": "round_bar", "parameters": {"diameter": "2 in"}}
    assert form_of(path, uploads).case == {
        "section": section | {"regions": {"All": {"material": "steel"}}},
        "sweep": {"f_max": "1 kHz"},
    }
    with pytest.raises(safe.InputError, match="one case at a time"):
        form_of(CASES / "study.toml", uploads)


def test_an_opened_piezoelectric_matrix_is_not_taken_for_a_modulus(uploads, tmp_path):
    (path := tmp_path / "case.toml").write_text(
        '[materials.a]\nE = "60 GPa"\nnu = 0.3\nrho = "7500 kg/m3"\nrelative_permittivity = 1500\n'
        'e = {e33 = "20 C/m^2"}\n[plate]\nmaterial = "a"\nthickness = "1 mm"'
    )
    table = form_of(path, uploads).case["materials"]["a"]
    assert (table["E"], table["piezo_e"]) == ("60 GPa", {"e33": "20 C/m^2"})


def loop_areas(path):
    for loop in re.findall(r"M([^Z]*)Z", path):
        y, z = np.array(loop.split(), dtype=float).reshape(-1, 2).T
        yield abs(y @ np.roll(z, 1) - z @ np.roll(y, 1)) / 2


@pytest.mark.campaign
@pytest.mark.parametrize("shape", catalogue()["shapes"])
def test_every_shape_starts_sound_and_is_drawn_to_scale(examine, shape):
    starts = {own["name"]: own["start"] for own in catalogue()["shapes"][shape] if "start" in own}
    draft, shown = examine(section={"shape": shape, "parameters": starts, "material": "steel"})
    section = draft.case.guide(Path())
    loops = [sorted(loop_areas(part["path"])) for part in shown["parts"]]
    drawn = sum(areas[-1] - sum(areas[:-1]) for areas in loops)
    size = np.ptp(section.mesh.doflocs, axis=1).max()
    if shape != "stringer":  # its regions come in separate pieces
        assert drawn * (size / 184) ** 2 == pytest.approx(section.area, rel=0.01)
    assert len(loops) == len(section.regions)
