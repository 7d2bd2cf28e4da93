"""The guards, each tried on a workbench and on files that the test has set up."""

import json
import os
import socket
import sys
from urllib.parse import quote

import pytest

from browsing import until, workbench
from fourfold import InputError
from fourfold.common import limits
from fourfold.runs import disk
from fourfold.workbench import server as serving
from fourfold.workbench.spec_file import OutOfStepError, SpecFile
from support import BINARY, FDA_TABLE, command, contents, spec, write

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs links and signals")
STUDY, OUTSIDE = spec(dataset='count = "n"'), "leads outside the folders"
PATHS = ["", "start", "panels", "report", "news/0", "download/report.pdf", "static/study.js"]


def opened(server, name, text=STUDY):
    """Each name is used once, as a spec keeps what it could read when it was first opened."""
    (server.folder / "data.csv").write_text(FDA_TABLE)
    (path := server.folder / f"{name}.toml").write_text(text)
    assert server.ask(f"open?name={path.name}", b"")[0] == 200
    return path


def test_it_listens_on_this_machine_alone():
    with serving._listening(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_a_port_in_use_or_a_file_that_is_not_there_is_the_users_to_mend(server):
    for arguments, said in [(["--port", server.port], "cannot be used"), (["none.xlsx"], "no such file")]:
        done = command("open", "--no-browser", *arguments, cwd=server.folder)
        assert (done.returncode, said in done.stderr, done.stdout, contents(server.folder)) == (2, True, "", {})


def test_every_address_needs_the_key_the_host_and_the_origin(server):
    path = opened(server, "keyed")
    assert len(server.key) >= 32
    assert [server.ask(one)[0] for one in PATHS] == [200] * 5 + [404, 200]
    for one in PATHS:
        refused = [
            *(server.ask(f"/{key}{one}") for key in ("", server.key[:-1] + "/", server.key + "x/", "%C3%A9/")),
            server.ask(one, Host=f"elsewhere.example:{server.port}"),
            server.ask(one, Origin="http://elsewhere.example"),
        ]
        assert {(status, server.key in text) for status, text, _ in refused} == {(403, False)}
    change = json.dumps({"do": "text", "revision": server.read("panels")["revision"], "value": "spoilt"})
    for origin in (None, "null", "http://elsewhere.example", "http://127.0.0.1:1"):
        assert {server.ask(one, change, Origin=origin)[0] for one in ("change", "upload?name=a.csv", "example")} == {
            403
        }
    assert (sorted(contents(server.folder)), path.read_text()) == (["data.csv", "keyed.toml"], STUDY)


def test_a_typed_spec_reads_nothing_outside_by_any_key_or_link(server):
    opened(server, "typed")
    secret = server.folder.parent / "secret.csv"
    (server.folder / "link.csv").symlink_to(secret)
    (server.folder / "up").symlink_to(secret.parent)
    (server.folder / "house/styles").mkdir(parents=True)
    (server.folder / "house/styles/house.css").symlink_to(secret)
    paths = [
        "../secret.csv",
        "../secre.csv",
        str(secret),
        "../*.csv",
        "l*.csv",
        "link.csv",
        "up/secret.csv",
        "h*/../../s*",
    ]
    texts = [spec(path=path) for path in paths] + [
        spec(dataset="id = 'x'\njoin = [{ path = '../secret.csv' }]"),
        STUDY + "[narrative]\nfunding = { file = '../secret.csv' }",
        *(STUDY + f"[report]\n{key} = '../secret.csv'" for key in ("logo", "word_template")),
        *(STUDY + f"[report]\ntemplates = '{folder}'" for folder in ("..", "up", "house")),
    ]
    for text in texts:
        assert server.change("text", value=text)[0] == 200
        shown = server.settled() + server.ask("report")[1]
        assert (OUTSIDE in shown, "PATIENT" in shown, "secret" in shown) == (True, False, "secret" in text), text
    assert "link.csv" not in server.ask("start")[1]
    assert {server.ask(f"open?name={quote(name)}", b"")[0] for name in ("link.csv", "../secret.csv", str(secret))} == {
        422
    }
    assert server.ask("static/../../../sources/fence.py")[0] == 404


def test_a_typed_path_is_not_gained_by_opening_the_spec_again(server):
    opened(server, "again")
    server.change("text", value=spec(path="../secret.csv"))
    assert server.ask("open?name=again.toml", b"")[0] == 200
    assert OUTSIDE in server.settled()
    assert server.ask("upload?name=own.toml", spec(path="../secret.csv"))[0] == 422


def test_what_the_spec_named_when_it_was_opened_stays_readable(server):
    exports = server.folder.parent / "exports"
    write(exports, None, first_csv=FDA_TABLE, other_txt="x,truth,n\nPATIENT-8,1,1\n")
    opened(server, "named", STUDY.replace("data.csv", "../exports/*.csv"))
    assert "44/51" in server.settled()
    write(exports, None, second_csv="x,truth,n\n1,1,9\n")
    until(lambda: "53/60" in server.settled())
    server.change("text", value=STUDY.replace("data.csv", "../exports/other.txt"))
    assert (OUTSIDE in server.settled(), "PATIENT" in server.settled()) == (True, False)


def test_a_run_follows_no_link_out_of_the_folder(server):
    opened(server, "linked")
    (elsewhere := server.folder.parent / "elsewhere").mkdir()
    (server.folder / "output").symlink_to(elsewhere)
    server.change("run")
    assert (OUTSIDE in server.settled(), list(elsewhere.iterdir())) == (True, [])


def test_an_upload_stays_in_the_folder_and_replaces_nothing(server):
    write(server.folder, None, "mine", data_toml="# mine too")
    for name in ("data.csv", "../data.csv", "C:\\data.csv"):
        assert server.ask(f"upload?name={quote(name)}", FDA_TABLE)[0] == 200
    found = contents(server.folder)
    assert found.pop("data-2.toml").startswith(b"# Drafted")
    assert found == {"data.csv": b"mine", "data.toml": b"# mine too", "data-2.csv": FDA_TABLE.encode()}


def test_an_upload_past_the_limit_is_refused_before_it_is_sent_and_a_broken_one_leaves_nothing(server):
    head = f"POST /{server.key}/upload?name=big.csv HTTP/1.1\r\nHost: {server.host}\r\nOrigin: http://{server.host}\r\n"
    with socket.create_connection(("127.0.0.1", server.port), timeout=60) as connection:
        connection.sendall(f"{head}Content-Length: {limits.UPLOAD_BYTES + 1}\r\n\r\n".encode())
        assert connection.recv(12) == b"HTTP/1.1 413"
    with socket.create_connection(("127.0.0.1", server.port), timeout=60) as connection:
        connection.sendall(f"{head}Content-Length: 1000\r\n\r\nx,truth\n1,1\n".encode())
        until(lambda: list(server.folder.iterdir()))
    until(lambda: not list(server.folder.iterdir()))


def test_an_upload_of_unstated_length_is_cut_off_at_the_limit(server):
    blocks = (b"x" * 2**20 for _ in range(limits.UPLOAD_BYTES // 2**20 + 50))
    with pytest.raises(ConnectionError):
        server.ask("upload?name=big.csv", blocks)
    until(lambda: not list(server.folder.iterdir()))


def test_a_spec_that_changed_on_the_disk_is_not_overwritten(server):
    path = opened(server, "shared")
    revision = server.read("panels")["revision"]
    path.write_text(theirs := STUDY + "# A colleague's note.\n")
    assert server.change("text", revision, value="mine")[0] == 409
    assert server.change("set", revision, path=["study", "id"], value="1")[0] == 409
    assert (server.change("undo")[0], path.read_text()) == (200, theirs)


def test_saving_is_all_or_nothing_and_keeps_the_files_form(tmp_path, monkeypatch):
    (path := tmp_path / "study.toml").write_bytes(b"\xef\xbb\xbfa = 1\r\n")
    path.chmod(0o640)
    file = SpecFile(path)
    file.save("a = 2\n")
    assert (contents(tmp_path), path.stat().st_mode & 0o777) == ({"study.toml": b"\xef\xbb\xbfa = 2\r\n"}, 0o640)
    write_file = disk.write_file

    def while_another_saves(aside, content):
        write_file(aside, content)
        path.write_text("theirs")

    monkeypatch.setattr(disk, "write_file", while_another_saves)
    with pytest.raises(OutOfStepError):
        file.save("a = 3\n")
    assert contents(tmp_path) == {"study.toml": b"theirs"}


def test_a_link_never_makes_a_data_file_the_spec(tmp_path):
    file = SpecFile(path := write(tmp_path, BINARY, BINARY))
    path.unlink()
    path.symlink_to(tmp_path / "data.csv")
    for attempt in (lambda: file.save("spoilt"), lambda: SpecFile(path)):
        with pytest.raises(InputError, match="link"):
            attempt()
    assert (tmp_path / "data.csv").read_text() == BINARY


def test_the_browser_gets_an_address_that_works_once_and_ctrl_c_stops_everything(tmp_path):
    slow = spec("[tests.x]\ntype = 'continuous'\ndirection = 'higher'\n", bootstrap=limits.REPLICATES)
    path = write(tmp_path / "own", slow, "x,truth\n" + "".join(f"{row},{row % 2}\n" for row in range(50_000)))
    (browser := tmp_path / "browser").write_text(f'#!/bin/sh\necho "$1" > {tmp_path}/address\n')
    browser.chmod(0o755)
    (tmp_path / "work").mkdir()
    with workbench(tmp_path / "work", path, browser=str(browser)) as server:
        once = until(lambda: (tmp_path / "address").exists() and (tmp_path / "address").read_text().strip())
        assert server.key not in once
        answers = [server.ask(once.partition(server.host)[2]) for _ in range(2)]
        assert [(status, headers["location"]) for status, _, headers in answers] == [
            (307, f"/{server.key}/"),
            (403, None),
        ]
        until(lambda: server.read("news/0")["step"]["done"])

    def has_gone():
        try:
            os.killpg(server.process.pid, 0)
        except ProcessLookupError:
            return True

    assert until(has_gone)
    assert list((tmp_path / "work").iterdir()) == []
