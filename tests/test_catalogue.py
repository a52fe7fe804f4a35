"""Every kind of note that the source names has its sentence, with the same parameters, in every language."""

import pickle
import re
from string import Formatter

import pytest
from support import ROOT

from planspec.support.catalogue import FOLDER, LANGUAGES, catalogue
from planspec.support.notes import about, note, some_members, warning

TOPICS = sorted(folder.name for folder in FOLDER.iterdir())


@pytest.mark.parametrize("topic", TOPICS)
def test_all_languages_have_the_same_keys_and_parameters(topic):
    def shape(language):
        texts = catalogue(topic, language)
        return {key: {part[1] for part in Formatter().parse(text)} - {None} for key, text in texts.items()}

    assert all(shape(language) == shape("en") for language in LANGUAGES)


def test_every_kind_in_the_source_is_in_the_catalogue():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "planspec").rglob("*.py"))
    kinds = re.findall(r'\b(?:note|warning)\(\s*"(\w+)\.(\w+)"', source)
    assert kinds
    assert [(topic, key) for topic, key in kinds if key not in catalogue(topic, "en")] == []


def test_a_note_inside_a_note_passes_on_its_severity_and_hides_its_members():
    found = about("a.plan", warning("engine.retired", members=some_members(["K1", "K7"], 2, 40)))
    assert (found.severity, found.personal) == ("warning", True)
    assert found.endswith("2 of 40 members: K1, K7")
    assert found.text("de", names=False).endswith("2 von 40 Versicherten")
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


def test_a_personal_note_without_an_anonymous_form_is_left_out():
    assert about("a", note("common.from_plan", personal=True, text="K1")).text(names=False) == ""
