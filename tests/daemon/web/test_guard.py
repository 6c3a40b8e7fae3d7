"""Who is served, and what is never served."""

import json
import socket

import psutil
import pytest

from support.web import WebServer

ROUTES = ["/", "/page.js", "/page.css", "/audio/1", "/status", "/upload", "/api/tracks", "/other"]


def status_of(web, path="/", **options):
    body = "{}" if path.startswith(("/api", "/upload")) else None
    with web.request(path, body, **options) as response:
        return response.status


@pytest.mark.parametrize("path", ROUTES)
def test_nothing_is_served_without_the_token(web, path):
    for token in ("", web.token[:-1], web.token + "x", "é"):
        assert status_of(web, path, query={"token": token}) == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "music.example"},
        {"Host": "localhost.music.example:80"},
        {"Host": "music.example", "Origin": "http://music.example"},
        {"Origin": "http://music.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(web, headers):
    assert {status_of(web, path, **headers) for path in ROUTES} == {403}


@pytest.mark.parametrize("host", ["localhost:9000", "127.0.0.1:9000", "[::1]:9000", "localhost"])
def test_the_near_end_of_a_tunnel_may_have_any_port(web, host):
    assert status_of(web, "/api/tracks", Host=host, Origin=f"http://{host}") == 200


def test_it_listens_on_loopback_alone(web):
    sockets = psutil.Process(web.process.pid).net_connections()
    assert [one.laddr for one in sockets if one.status == "LISTEN"] == [("127.0.0.1", web.port)]


def test_every_answer_carries_the_policy(web):
    for path, query in (("/", None), ("/", {"token": ""}), ("/audio/0", None)):
        with web.request(path, query=query) as response:
            assert response.headers["Referrer-Policy"] == "no-referrer"
            assert response.headers["Content-Security-Policy"].startswith("default-src 'none'")
            assert "Set-Cookie" not in response.headers


def test_no_path_leads_to_a_file(web, library, tmp_path):
    inside = library.paths["alone"]
    for id in (inside.replace("/", "%2F"), "..%2Fstate", "999999", "0", "-1", "9" * 30):
        assert status_of(web, f"/audio/{id}") == 404
    web.ask("versions", 404, id=inside)
    web.ask("align", 404, a=inside, b=inside)
    web.ask("locate", 404, a=inside, b=inside, time=0)
    track = web.ask("versions", id=web.recording("alone"), path=library.paths["whole"])["track"]
    assert track["path"] == inside
    assert {status_of(web, f"/api/{name}") for name in ("query", "forget", "rescan")} == {404}


@pytest.mark.parametrize("body", ["", "[]", "{", b"\xff", "[" * 100_000, '{"limit": "x"}'])
def test_a_malformed_request_is_told_so(web, body):
    with web.request("/api/tracks", body) as response:
        assert (response.status, list(json.load(response))) == (400, ["error"])


def test_the_token_is_new_each_time_and_never_logged(web, box):
    box.env["COVERD_DEBUG"] = "1"
    with WebServer(box) as other:
        assert "coverd serve" in other.ask("tracks", 503)["error"]
        with socket.create_connection(("127.0.0.1", other.port)) as connection:
            connection.sendall(f"GET /?token={other.token} HTTP/9\r\n\r\n".encode())
            assert b" 400 " in connection.recv(100)
    assert other.token != web.token
    assert other.token not in other.log


def test_a_port_that_is_taken_is_said_to_be(web, library):
    done = library.run("web", "--port", web.port, status=1)
    assert f"port {web.port} (it is in use)" in done.stderr
