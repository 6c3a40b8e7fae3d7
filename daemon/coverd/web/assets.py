"""The page, its script and its style. The last two are joined from files, as a report's are."""

from importlib.resources import files

from aiohttp import web

from coverd.reports import formats

_SCRIPTS = (
    *("server.js", "changes.js", "words.js", "lists.js", "player.js", "picture.js", "stage.js"),
    *("decisions.js", "review.js", "explore.js", "drops.js", "status.js", "keys.js", "views.js"),
)
_STYLES = ("frame.css", "stage.css", "lists.css")


def routes(token: str) -> list[web.RouteDef]:
    def own(*names: str) -> str:
        return "".join((files("coverd.web") / "page" / name).read_text("utf-8") for name in names)

    return [
        _fixed("/", "text/html", own("page.html").replace("{{ token }}", token)),
        _fixed("/page.js", "text/javascript", formats.shared_script() + own(*_SCRIPTS)),
        _fixed("/page.css", "text/css", formats.shared_style() + own(*_STYLES)),
    ]


def _fixed(path: str, content_type: str, text: str) -> web.RouteDef:
    async def answer(request: web.Request) -> web.Response:
        return web.Response(text=text, content_type=content_type)

    return web.get(path, answer)
