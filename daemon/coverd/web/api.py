"""What the page may ask. Sound is named by library id, and never by path."""

import json
import os
from typing import Any

from aiohttp import web

from coverd.errors import Code, RequestError
from coverd.protocol import schema
from coverd.web import audio, tunables
from coverd.web.link import Link
from coverd.web.status import StatusFeed
from coverd.web.transcodes import Transcodes
from coverd.web.uploads import ID_PREFIX, Uploads
from coverindex.errors import CoverIndexError

Json = dict[str, Any]

#: Socket methods that the page calls as they are. None of them opens a file.
_PASSED_ON = ("tracks", "songs", "review", "answer", "undo")


class Api:
    def __init__(self, link: Link, feed: StatusFeed, transcodes: Transcodes, uploads: Uploads):
        self._link, self._feed, self._transcodes, self._uploads = link, feed, transcodes, uploads

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/status", self._feed.serve),
            web.get("/audio/{id}", self._audio),
            web.post("/upload", self._upload),
            web.post("/api/versions", self._versions),
            web.post("/api/timeline", self._timeline),
            web.post("/api/{method:align|locate}", self._on_a_pair),
            web.post(f"/api/{{method:{'|'.join(_PASSED_ON)}}}", self._pass_on),
        ]

    async def _audio(self, request: web.Request) -> web.StreamResponse:
        return await audio.serve(
            request, await self._track(request.match_info["id"]), self._transcodes
        )

    async def _upload(self, request: web.Request) -> web.Response:
        return web.json_response(await self._uploads.receive(request))

    async def _pass_on(self, request: web.Request) -> web.Response:
        method, params = request.match_info["method"], await _params(request)
        return web.json_response(await self._link.call(method, **schema.check(method, params)))

    async def _on_a_pair(self, request: web.Request) -> web.Response:
        method, params = request.match_info["method"], await _params(request)
        for side in "ab":
            params[side] = (await self._track(params.get(side)))["path"]
        return web.json_response(await self._link.call(method, **schema.check(method, params)))

    async def _versions(self, request: web.Request) -> web.Response:
        """A track, and its matches with all that the library knows of their files."""
        params = await _params(request)
        track = await self._track(params.get("id"), params.get("path"))
        answer = await self._link.call("query", path=track["path"])
        files = await self._files(answer["matches"])
        matches = [files[one["path"]] | one for one in answer["matches"] if one["path"] in files]
        return web.json_response(answer | {"track": track, "matches": matches})

    async def _timeline(self, request: web.Request) -> web.Response:
        """A track and its timeline, with the same knowledge of each match's file."""
        params = await _params(request)
        track = await self._track(params.get("id"), params.get("path"))
        timeline = await self._link.timeline(track["path"])
        songs = [entry for entry in timeline["entries"] if entry["match"]]
        files = await self._files([song["match"] for song in songs])
        for song in songs:
            song["match"] = files.get(song["match"]["path"], {}) | song["match"]
        return web.json_response(timeline | {"track": track})

    async def _files(self, matches: list[Json]) -> Json:
        paths = [match["path"] for match in matches if os.path.isabs(match["path"])]
        files: Json = {}
        for first in range(0, len(paths), schema.MOST_ITEMS):
            found = await self._link.call("tracks", paths=paths[first : first + schema.MOST_ITEMS])
            files |= {file["path"]: file for file in found["tracks"]}
        return files

    async def _track(self, id: object, preferred: object = None) -> Json:
        """A dropped file, or a file of a recording: the `preferred` path, or one that is there."""
        name = str(id)
        if name in self._uploads.tracks:
            return self._uploads.tracks[name]
        files = []
        if name.isascii() and name.isdigit() and 0 < len(name) < 16 and int(name):
            files = (await self._link.call("tracks", recording=int(name)))["tracks"]
        if not files:
            gone = "this track is not in the library any more"
            if name.startswith(ID_PREFIX):
                gone = f"only the last {tunables.UPLOADS} dropped files are kept: drop it again"
            body = json.dumps({"error": gone})
            raise web.HTTPNotFound(text=body, content_type="application/json")
        track = max(files, key=lambda file: (file["path"] == preferred, file["online"]))
        if not os.path.isabs(track["path"]) or not track["codec"]:
            raise CoverIndexError(f"{track['path']} was added from features, and has no file")
        return track


async def _params(request: web.Request) -> Json:
    try:
        params = json.loads(await request.read())
    except (ValueError, RecursionError):
        params = None
    if not isinstance(params, dict):
        raise RequestError(Code.INVALID_PARAMS, "the request is not a JSON object")
    return params
