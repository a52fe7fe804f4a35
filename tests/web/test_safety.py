"""Who may ask, what may be touched, and that no text is lost."""

import json
import socket
import subprocess
import sys

import pytest
from support import cli

from planspec import PlanError
from planspec.web import limits
from planspec.web.drafts import Drafts
from planspec.web.schema import Draft, PageChoices

SLOW = {
    "plan": {"path": "funds/bvk"},
    "against": {"path": "funds/enveloping"},
    "basis": "bases/standard",
    "set": {"opening_funding_ratio": "110%"},
    "paths": 200_000,
}


def test_every_route_needs_the_token(served):
    described = served.ask("GET", "/api/openapi.json").data["paths"]
    routes = [(method.upper(), path) for path, methods in described.items() for method in methods]
    assert len(routes) > 25
    for method, path in [*routes, ("GET", "/"), ("GET", "/api/openapi.json"), ("GET", "/assets/x/main.js")]:
        for token in (None, "Bearer wrong", "Bearer ü"):
            assert served.ask(method, path, headers={"Authorization": token}).status == 401, path


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "fund.example"},
        {"Host": "127.0.0.1"},
        {"Origin": "http://fund.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_another_origin_or_host_name_is_refused_even_with_the_token(served, headers):
    assert served.ask("GET", "/api/folder", headers=headers).status == 403


def test_the_page_may_load_only_its_own_files(served):
    page = served.ask("GET", f"/?token={served.token}", headers={"Authorization": None})
    assert page.status == 200
    assert "default-src 'self'" in page.headers["Content-Security-Policy"]
    assert served.ask("GET", f"/assets/{served.token}/../app.py").status == 404


def test_no_name_leads_outside_the_folder(served):
    around = served.folder.parent
    (served.folder / "link.plan").symlink_to(around / "secret.plan")
    (served.folder / "up").symlink_to(around)
    for stem in ("../secret", str(around / "secret"), "up/secret", ".git/secret", "a%00b"):
        name = stem.replace("%00", "\0")
        answers = [
            served.ask("GET", f"/api/plan?path={stem}.plan"),
            served.ask("PUT", "/api/plan", {"path": f"{name}-2.plan", "text": "x = 1", "version": None}),
            served.ask("PUT", f"/api/members/file?path={stem}-2.csv", b"id"),
            served.ask("PUT", f"/api/members/answers?path={stem}.csv", {}),
            served.ask("POST", "/api/commits", {"paths": [f"{name}.plan"], "message": "x"}),
            *(
                served.ask("POST", "/api/eval", {"plan": {"path": "bvg"}, "expressions": ["1"]} | part)
                for part in (
                    {"plan": {"path": f"{name}.plan"}},
                    {"plan": {"path": name}},
                    {"members": f"{name}.csv"},
                    {"basis": f"{name}.plan"},
                    {"basis": name},
                )
            ),
        ]
        assert [one.status for one in answers] == [422] * len(answers), stem
        assert "4711" not in str([one.data for one in answers])
    assert served.ask("GET", "/api/plan?path=link.plan").status == 422
    assert "link.plan" not in served.ask("GET", "/api/folder").data["plans"]
    assert sorted(path.name for path in around.iterdir()) == [".git", "fund", "secret.csv", "secret.plan"]


@pytest.mark.parametrize(
    ("text", "expression"),
    [
        ('extends "../secret"', "secret"),
        ('x = by age from "../secret.csv"', "x(age: 40)"),
        ("", 'by 40 from "../secret.csv"'),
    ],
)
def test_a_plan_or_an_expression_reads_nothing_outside_the_folder(served, text, expression):
    answer = served.ask("POST", "/api/eval", {"plan": {"text": text}, "expressions": [expression]})
    assert answer.status == 422
    assert "outside the folder" in answer.data["problems"][0]["message"]


def test_completion_reads_nothing_outside_the_folder(served):
    text = 'extends "../secret"\nx = s'
    found = served.job("completions", plan={"text": text}, offset=len(text))
    labels = [one["label"] for one in found["options"]]
    assert ("salary" in labels, "secret" in labels, found["start"]) == (True, False, len(text) - 1)


def test_requests_and_uploads_have_limits(served):
    for path, most in (
        ("/api/plan", limits.REQUEST_BYTES),
        ("/api/members/file?path=a.csv", limits.UPLOAD_BYTES),
    ):
        assert served.ask("PUT", path, headers={"Content-Length": str(most + 1)}).status == 413
    without_a_length = iter([b" " * (limits.REQUEST_BYTES + 1)])
    assert served.ask("PUT", "/api/plan", without_a_length).status == 413


def test_a_changed_file_is_never_overwritten(served):
    path = served.folder / "shared.plan"
    path.write_bytes(b"x = 1\r\n")
    first = served.ask("GET", "/api/plan?path=shared.plan").data
    assert served.ask("PUT", "/api/plan", first | {"text": "x = 2\n"}).status == 200
    for version in (first["version"], None):
        late = served.ask("PUT", "/api/plan", first | {"text": "x = 3\n", "version": version})
        assert (late.status, late.data["found"]["text"]) == (409, "x = 2\n")
    assert path.read_bytes() == b"x = 2\r\n"


def test_an_upload_replaces_no_file(served):
    names = [
        served.ask("PUT", "/api/members/file?path=up.csv", data).data["path"] for data in (b"a", b"b", b"a")
    ]
    assert names == ["up.csv", "up-2.csv", "up.csv"]


def test_drafts_are_not_written_through_a_link(tmp_path):
    (tmp_path / "fund").mkdir()
    (tmp_path / "fund" / ".planspec").symlink_to(tmp_path)
    drafts = Drafts(tmp_path / "fund")
    with pytest.raises(PlanError, match="link"):
        drafts.keep(Draft(id="0" * 16, time=0, path="a.plan", text="", version=None))
    assert drafts.choices() == PageChoices()
    assert [path.name for path in tmp_path.iterdir()] == ["fund"]


def test_a_long_run_blocks_nothing(served):
    slow = served.begin("POST", "/api/compare", SLOW, {"Accept": "application/x-ndjson"})
    assert slow.getresponse().status == 200
    assert served.job("eval", plan={"path": "fund.plan"}, expressions=["1 + 1"])["rows"] == [{"1 + 1": 2}]
    slow.close()


def test_a_broken_plan_has_a_located_error(served):
    body = {"plan": {"path": "fund.plan", "text": "\nconversion { rat = 6% }"}, "expressions": ["1"]}
    (problem,) = served.ask("POST", "/api/eval", body).data["problems"]
    assert [problem[key] for key in ("file", "line", "column", "length")] == ["fund.plan", 2, 14, 3]
    lines = served.ask("POST", "/api/eval", body, {"Accept": "application/x-ndjson"})
    assert (lines.status, json.loads(lines.data)) == (200, {"problems": [problem]})
    assert served.ask("POST", "/api/eval", b"{").status == 422


def test_a_port_in_use_is_a_plain_error(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ran = cli(f"serve {tmp_path} --no-browser --port {taken.getsockname()[1]}")
    assert (ran.status, "cannot listen on port" in ran.err) == (2, True)


def test_the_list_of_commands_imports_no_server():
    script = (
        "import sys, planspec.cli.serve; print([one for one in ('fastapi', 'uvicorn') if one in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
