"""Who may ask, what the browser may do with an answer, and how errors are answered."""

import logging
import re
import secrets

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from coverd.errors import Code, ConnectionLost, describe

log = logging.getLogger(__name__)

# Any port, since the near end of an ssh tunnel has its own.
_LOOPBACK = re.compile(r"(?:localhost|127\.0\.0\.1|\[::1\])(?::[0-9]{1,5})?", re.IGNORECASE)
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "script-src 'self'; style-src 'self'; connect-src 'self'; media-src 'self'; img-src data:; "
        "require-trusted-types-for 'script'"
    ),
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_STATUS = {Code.INVALID_PARAMS: 400, Code.TOO_LARGE: 413, Code.BUSY: 429, Code.INTERNAL: 500}
_UNPROCESSABLE, _UNAVAILABLE = 422, 503


def guard(token: str) -> Middleware:
    """Refuses every request that lacks the token, or that another site has made.

    The token is in each address and not in a cookie, which every port of the host would be sent.
    """

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "")
        if not _LOOPBACK.fullmatch(host):
            raise web.HTTPForbidden(text="coverd answers only as localhost: use an ssh tunnel.")
        if request.headers.get("Origin", f"http://{host}").lower() != f"http://{host}".lower():
            raise web.HTTPForbidden(text="coverd answers only its own page.")
        given = request.query.get("token", "")
        if not (given.isascii() and secrets.compare_digest(given, token)):
            raise web.HTTPForbidden(
                text="This address has no valid token: open the one that `coverd web` printed."
            )
        return await handler(request)

    return check


@web.middleware
async def errors(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Answers a failure with its message."""
    try:
        return await handler(request)
    except web.HTTPException:
        raise
    except Exception as error:
        failure = describe(error)
        if failure is not error and failure.code == Code.INTERNAL:
            log.exception("cannot answer %s", request.path)
        is_stopped = isinstance(error, ConnectionLost)
        status = _UNAVAILABLE if is_stopped else _STATUS.get(Code(failure.code), _UNPROCESSABLE)
        return web.json_response({"error": failure.message}, status=status)


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
