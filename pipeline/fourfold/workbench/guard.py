"""Who may talk to the workbench: only a page that it served, at the address that it printed."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOST = "127.0.0.1"
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; img-src data:; connect-src 'self'; "
    "frame-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# A house template may hold anything, so the report runs no script and asks for nothing, wherever it is opened.
REPORT_POLICY = (
    "sandbox allow-same-origin; default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
)
_HEADERS = {
    "content-security-policy": _POLICY,
    "cache-control": "no-store",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
}


def _matches(given: str, secret: str | None) -> bool:
    return secret is not None and secrets.compare_digest(given.encode(errors="replace"), secret.encode())


class Guard:
    """The key is the first step of every path. A cookie would also go to every other server on this machine."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app, self._key = app, secrets.token_urlsafe(24)
        # Other users can see the command that starts the browser, so that one is given an address that works once.
        self._ticket: str | None = secrets.token_urlsafe(24)
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")}
        self.address, self.address_for_once = (f"http://{HOST}:{port}/{one}/" for one in (self._key, self._ticket))

    def _instead(self, scope: Scope) -> Response | None:
        headers, key = Headers(scope=scope), scope["path"].removeprefix("/").partition("/")[0]
        host, origin = headers.get("host"), headers.get("origin")
        is_own = origin == f"http://{host}" or (origin is None and scope["method"] in ("GET", "HEAD"))
        if host not in self._hosts or not is_own:
            return PlainTextResponse("This request did not come from the workbench's own page.", 403)
        if _matches(key, self._ticket):
            self._ticket = None
            return RedirectResponse(f"/{self._key}/")
        if not _matches(key, self._key):
            return PlainTextResponse("Open the whole address that fourfold printed in the terminal.", 403)
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        answer = self._instead(scope) or self._app
        await answer({**scope, "root_path": f"/{self._key}"}, receive, send_with_headers)
