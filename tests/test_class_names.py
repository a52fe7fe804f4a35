"""A search for the name of a class finds one class."""

import re
from collections import Counter

from support import ROOT


def test_no_two_classes_share_a_name():
    source = "\n".join(path.read_text("utf-8") for path in (ROOT / "planspec").rglob("*.py"))
    names = Counter(re.findall(r"^ *class _?(\w+)[(:]", source, re.MULTILINE))
    assert names["Plan"] == 1
    assert [name for name, count in names.items() if count > 1] == []
