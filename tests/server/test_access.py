import pytest
from starlette.requests import HTTPConnection
from websockets.exceptions import InvalidStatus

from tests.server.served import TOKEN, receive, served
from vitalfuse import InputError
from vitalfuse.server.access import Access

BEARER = {"authorization": f"Bearer {TOKEN}"}


def status(access, path="/v1/vitals", kind="http", query="", **headers):
    """What the rules make of a request. Nothing is bound or sent."""
    pairs = [(name.encode(), value.encode()) for name, value in headers.items()]
    scope = {"type": kind, "path": path, "headers": pairs, "query_string": query.encode()}
    return (access.refusal(HTTPConnection(scope)) or [200])[0]


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.7", "car.example", "127.0.0.1.example"])
def test_any_address_but_loopback_needs_a_token(host):
    with pytest.raises(InputError, match="VITALFUSE_TOKEN"):
        Access(host)
    with pytest.raises(InputError, match="VITALFUSE_TOKEN"):
        Access(names=(host,))
    assert status(Access(host, TOKEN), host="localhost") == 401


@pytest.mark.parametrize("options", [{"token": ""}, {"token": "secret"}, {"origins": ("*",)}])
def test_a_weak_setting_is_refused(options):
    with pytest.raises(InputError):
        Access(**options)


@pytest.mark.parametrize("kind", ["http", "websocket"])
@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        ({"host": "127.0.0.1:8000"}, 200),
        ({"host": "[::1]:8000"}, 200),
        ({"host": "LOCALHOST:8000", "origin": "http://localhost:8000"}, 200),
        ({"host": "localhost:8000", "origin": "http://localhost:5173"}, 200),
        ({"host": "localhost:8000", "origin": "http://localhost:9"}, 403),
        ({"host": "localhost:8000", "origin": "https://site.example"}, 403),
        ({"host": "localhost:8000", "origin": "null"}, 403),
        ({"host": "site.example:8000", "origin": "http://site.example:8000"}, 400),
        ({"host": "localhost.site.example"}, 400),
        ({"host": "site.example@localhost"}, 400),
        ({"host": "192.0.2.7"}, 400),
        ({}, 400),
    ],
)
def test_host_and_origin_are_checked(kind, headers, expected):
    assert status(Access(origins=("http://localhost:5173",)), kind=kind, **headers) == expected


def test_an_open_server_answers_to_addresses_and_allowed_names_with_the_token():
    access = Access("0.0.0.0", TOKEN, names=("car.example",))
    hosts = ("192.0.2.7:8000", "car.example", "site.example")
    assert [status(access, host=host, **BEARER) for host in hosts] == [200, 200, 400]
    for wrong in ("Bearer wrong", "Bearer é", TOKEN):
        assert status(access, host="car.example", authorization=wrong) == 401


def test_a_real_server_applies_the_rules_to_http_and_the_websocket(monkeypatch):
    friend = "http://localhost:5173"
    with served(monkeypatch, Access(token=TOKEN, origins=(friend,))) as server:
        for path in server.get("/openapi.json").json()["paths"]:
            assert server.get(path).status_code == 401
        assert server.get("/v1/vitals", headers=BEARER | {"host": "site.example"}).status_code == 400
        answer = server.get("/v1/vitals", headers=BEARER | {"origin": friend})
        assert answer.json()["heart_rate"]["value"]
        assert answer.headers["access-control-allow-origin"] == friend
        assert answer.headers["cache-control"] == "no-store"
        assert "default-src 'self'" in server.get("/").headers["content-security-policy"]
        with server.connect(additional_headers=BEARER) as stream:
            assert receive(stream)["time_s"] == 20
        for options in ({}, {"additional_headers": BEARER, "origin": "https://site.example"}):
            with pytest.raises(InvalidStatus, match="403"), server.connect(**options):
                pass
