"""The page, its script and its style. The last two are joined from files, as a report's are."""

from functools import partial

from aiohttp import web

from coverd.reports.formats import SHARED_STYLE, page_files, shared_script

_SCRIPTS = (
    *("server.js", "changes.js", "words.js", "lists.js", "player.js", "picture.js", "stage.js"),
    *("decisions.js", "review.js", "explore.js", "songs.js", "drops.js", "status.js"),
    *("timeline.js", "keys.js", "views.js"),
)
_STYLES = ("frame.css", "stage.css", "lists.css", "timeline.css")


def routes(token: str) -> list[web.RouteDef]:
    own = partial(page_files, package="coverd.web")
    return [
        _fixed("/", "text/html", own("page.html").replace("{{ token }}", token)),
        _fixed("/page.js", "text/javascript", shared_script() + own(*_SCRIPTS)),
        _fixed("/page.css", "text/css", page_files(SHARED_STYLE) + own(*_STYLES)),
    ]


def _fixed(path: str, content_type: str, text: str) -> web.RouteDef:
    async def answer(request: web.Request) -> web.Response:
        return web.Response(text=text, content_type=content_type)

    return web.get(path, answer)
