"""The typed client passes on every parameter and result, and its types name every key."""

import inspect
import os

from coverd.client import Client
from coverd.protocol import types
from coverd.protocol.schema import PUBLIC_METHODS, SOCKET_METHODS
from coverindex.report.types import Match, Songs, Track


def test_each_function_takes_every_parameter_of_its_method():
    for name in PUBLIC_METHODS:
        method = SOCKET_METHODS[name]
        function = getattr(Client, "events" if name == "subscribe" else name)
        assert set(inspect.signature(function).parameters) == {"self", *method.parameters}


def test_the_types_name_the_keys_of_real_answers(served):
    with served.client() as client:
        status = client.status()
        assert status.keys() == types.Status.__annotations__.keys()
        assert status["report"].keys() == types.ReportStatus.__annotations__.keys()
        (track,) = client.tracks("song3 BAND")["tracks"]
        assert track.keys() == Track.__required_keys__
        assert client.tracks(recording=track["recording"]) == {"tracks": [track], "total": 1}
        assert client.tracks(paths=[track["path"], "/none"]) == {"tracks": [track], "total": 1}
        assert client.hello().keys() == types.Hello.__annotations__.keys()


def test_report_dismiss_and_forget_return_their_results(box, songs):
    a, b = songs / "song1/original.flac", songs / "song1/cover.flac"
    box.start(a.parent).wait_idle(files=2)
    with box.client() as client:
        assert not client.report().keys() & {"saved", "pictures"}
        report = client.report(save=True, pictures=True)
        assert report["pictures"] and report["saved"] and all(map(os.path.isfile, report["saved"]))
        assert client.dismiss(a, b) == {
            "a": str(a),
            "b": str(b),
            "dismissed": True,
            "changed": True,
        }
        assert client.confirm(a, b).keys() == types.Confirmation.__annotations__.keys()
        assert client.query(a, distinct=True)[0].keys() == Match.__annotations__.keys()
        assert client.songs(folder=a.parent).keys() == Songs.__annotations__.keys()
        assert client.forget(a.parent) == {"root": str(a.parent), "files": 2}
