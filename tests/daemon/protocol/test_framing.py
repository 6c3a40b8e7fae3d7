"""Both decoders and the parameter table, on well-formed, malformed and random input."""

import json

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coverd.errors import Code, RequestError
from coverd.protocol.framing import JsonRpc, MessagePackRpc, choose
from coverd.protocol.limits import ClientLimits
from coverd.protocol.schema import SOCKET_METHODS, check
from support.sockets import JsonClient, PackClient

fuzz = settings(derandomize=True, database=None, deadline=None, max_examples=150)
ENCODERS = [(JsonRpc, JsonClient.encode), (MessagePackRpc, PackClient.encode)]
NAMES = sorted({name for method in SOCKET_METHODS.values() for name in method.parameters})
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(2**63), 2**64 - 1)
    | st.floats()
    | st.text(max_size=5)
    | st.binary(max_size=5)
    | st.sampled_from(["/a", "/a\0", "/\ud800", "dpla"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=5,
)


def decode(kind, data, step=1 << 16):
    framing = kind(ClientLimits())
    pieces = [data[at : at + step] for at in range(0, len(data), step)]
    return [message for piece in [*pieces, b""] for message in framing.feed(piece)]


def nested(depth):
    return json.loads("[" * depth + "]" * depth)


@pytest.mark.parametrize("first", b"{[ \r\n\xef")
def test_text_is_json(first):
    assert isinstance(choose(first, ClientLimits()), JsonRpc)


@pytest.mark.parametrize("first", b"\x93\x94\xdc\xdd")
def test_an_array_header_is_messagepack(first):
    assert isinstance(choose(first, ClientLimits()), MessagePackRpc)


@pytest.mark.parametrize(("kind", "encode"), ENCODERS)
@pytest.mark.parametrize("step", [1, 2, 7, 1000])
def test_requests_are_the_same_however_the_bytes_are_split(kind, encode, step):
    data = b"".join(encode(id, "query", {"path": f"/é{id}"}) for id in range(5))
    got = [(one.id, check(one.method, one.params)["path"]) for one in decode(kind, data, step)]
    assert got == [(id, f"/é{id}") for id in range(5)]


def test_json_may_have_a_byte_order_mark_windows_line_ends_and_no_last_line_end():
    line = b'{"jsonrpc": "2.0", "id": 1, "method": "hello"}'
    requests = decode(JsonRpc, b"\xef\xbb\xbf" + line + b"\r\n\r\n" + line)
    assert [(one.method, one.error) for one in requests] == [("hello", None)] * 2


@pytest.mark.parametrize(
    ("line", "id", "code"),
    [
        (b"hello", None, Code.PARSE),
        (b'{"id": NaN}', None, Code.PARSE),
        (b"9" * 5000, None, Code.PARSE),
        (b"[]", None, Code.INVALID_REQUEST),
        (b'{"id": 3, "method": "hello"}', 3, Code.INVALID_REQUEST),
        (b'{"jsonrpc": "2.0", "id": 3, "method": 4}', 3, Code.INVALID_REQUEST),
        (b'{"jsonrpc": "2.0", "id": [], "method": "hello"}', None, Code.INVALID_REQUEST),
        (b'{"jsonrpc": "2.0", "id": 1e999, "method": "hello"}', None, Code.INVALID_REQUEST),
        (b"[" * 100_000, None, Code.TOO_LARGE),
        (b"[" + b"1," * ClientLimits.batch + b"1]", None, Code.TOO_LARGE),
        (b" " * (3 * ClientLimits.request_bytes), None, Code.TOO_LARGE),
    ],
    ids=range(11),
)
def test_a_bad_json_line_costs_only_itself(line, id, code):
    bad, good = decode(JsonRpc, line + b"\n" + JsonClient.encode(9, "hello", {}))
    assert (bad.id, bad.error.code, bad.wants_reply) == (id, code, True)
    assert (good.id, good.error) == (9, None)


@pytest.mark.parametrize(
    ("message", "id"),
    [
        ([0, 3, "hello"], 3),
        ([0, 3, 4, []], 3),
        ([0, 3, "query", [{1: 2}]], 3),
        ([0, "3", "hello", []], None),
        ([False, 3, "hello", []], 3),
        ([1, 3, None, None], None),
        ({"method": "hello"}, None),
        (None, None),
    ],
)
def test_messagepack_of_the_wrong_shape_costs_only_itself(message, id):
    bad, good = decode(MessagePackRpc, msgpack.packb(message) + PackClient.encode(9, "hello", {}))
    assert (bad.id, bad.error.code) == (id, Code.INVALID_REQUEST)
    assert (good.id, good.error) == (9, None)


@pytest.mark.parametrize(
    "packed",
    [
        *map(msgpack.packb, ([2], [2, "hello"], [2, 4, []], [2, "hello", [], 1])),
        *map(msgpack.packb, ([2, "query", [{1: 2}]], [2, "query", nested(40)])),
        msgpack.packb([2, "query", "x" * ClientLimits.request_bytes]),
        b"\x93\x02\xa5hello\xc1",
    ],
    ids=range(8),
)
def test_a_malformed_notification_gets_no_reply(packed):
    (bad,) = decode(MessagePackRpc, packed)
    assert bad.error and not bad.wants_reply


def test_a_json_notification_that_is_too_deep_gets_no_reply():
    line = json.dumps({"jsonrpc": "2.0", "method": "query", "params": nested(40)})
    (bad,) = decode(JsonRpc, line.encode())
    assert (bad.error.code, bad.wants_reply) == (Code.TOO_LARGE, False)


@pytest.mark.parametrize(
    ("tail", "code"),
    [
        (b"\xc1", Code.PARSE),
        (b"\xdd\xff\xff\xff\xff", Code.PARSE),
        (b"\x91" * 5000, Code.TOO_LARGE),
        (b"\xdb\xff\xff\xff\xff" + bytes(2 * ClientLimits.request_bytes), Code.TOO_LARGE),
    ],
    ids=range(4),
)
def test_messagepack_that_cannot_be_followed_gets_one_error_with_its_id(tail, code):
    (bad,) = decode(MessagePackRpc, b"\x94\x00\x05\xa5hello" + tail)
    assert (bad.id, bad.error.code) == (5, code)


@pytest.mark.parametrize(("kind", "encode", "envelope"), [(*ENCODERS[0], 1), (*ENCODERS[1], 2)])
def test_nesting_is_allowed_up_to_the_limit(kind, encode, envelope):
    room = ClientLimits.nesting - envelope
    fits, over = decode(kind, encode(1, "x", nested(room)) + encode(2, "x", nested(room + 1)))
    assert fits.error is None
    assert (over.id, over.error.code) == (2, Code.TOO_LARGE)


@pytest.mark.parametrize(("kind", "encode"), ENCODERS)
@fuzz
@given(
    edits=st.lists(st.tuples(st.integers(0, 200), st.integers(0, 3), st.binary(max_size=6))),
    step=st.integers(1, 50),
)
def test_fuzzed_bytes_always_get_an_answer_that_can_be_encoded(kind, encode, edits, step):
    data = bytearray(encode(1, "query", {"path": "/a", "top": 3, "options": {"bins": 12}}) * 2)
    for at, cut, insert in edits:
        data[at : at + cut] = insert
    loads = json.loads if kind is JsonRpc else msgpack.unpackb
    for message in decode(kind, bytes(data), step):
        for request in message if isinstance(message, list) else [message]:
            result, error = None, request.error
            try:
                result = error or check(request.method, request.params)
            except RequestError as refusal:
                error = refusal
            assert loads(kind(ClientLimits()).reply(request, None if error else result, error))


@fuzz
@given(st.sampled_from(list(SOCKET_METHODS)), st.data())
def test_fuzzed_parameters_are_refused_or_safe(method, data):
    names = list(SOCKET_METHODS[method].parameters) or NAMES
    valid = {"path": "/a", "a": "/a", "b": "/b", "root": "/r", "time": 1}
    params = {name: valid[name] for name in names if name in valid}
    params |= data.draw(st.dictionaries(st.sampled_from(names), VALUES, max_size=2))
    try:
        checked = check(method, [params])
    except RequestError as error:
        assert error.code == Code.INVALID_PARAMS
        return
    assert list(checked) == list(SOCKET_METHODS[method].parameters)
    for name in checked.keys() & {"path", "a", "b", "root"}:
        assert checked[name].startswith("/") and "\0" not in checked[name]
    for number in map(checked.get, ("start", "duration", "time", "top")):
        assert number is None or (type(number) in (int, float) and 0 <= number < float("inf"))


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({}, "needs the parameter path"),
        ({"path": "http://example.invalid/a.mp3"}, "an absolute path"),
        ({"path": "/a", "top": 0}, "top cannot be 0"),
        ({"path": "/a", "top": 2.5}, "a whole number"),
        ({"path": "/a", "start": -1}, "0 or more"),
        ({"path": "/a", "duration": 0}, "above 0"),
        ({"path": "/a", "all": "yes"}, "true or false"),
        ({"path": "/a", "method": "magic"}, "one of fused, dpla"),
        ({"path": "/a", "limit": 3}, "no parameter 'limit': use path, relative"),
        ({"path": "/a", "title": "A"}, "only one of path and title"),
        ({"path": "/a", "artist": "A"}, "an artist only with a title"),
        ({"title": " "}, "title cannot be"),
        ({"relative": "/a"}, "a path below a music folder"),
        ({"relative": "a/../../b"}, "a path below a music folder"),
        ({"relative": "."}, "a path below a music folder"),
        (["/a"], "one map"),
    ],
)
def test_a_refused_parameter_is_named_with_what_is_allowed(params, words):
    with pytest.raises(RequestError, match=words):
        check("query", params)


def test_null_means_the_default():
    assert check("query", {"path": "/a/../b", "top": None, "method": None}) == {
        **dict.fromkeys(("relative", "recording", "title", "artist")),
        "distinct": False,
        "path": "/b",
        "top": None,
        "start": 0.0,
        "duration": None,
        "method": "fused",
        "options": None,
        "exhaustive": False,
        "all": False,
        "quick": False,
    }
