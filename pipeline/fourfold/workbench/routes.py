"""The addresses that the page uses. `guard.py` has checked every request that reaches them."""

import mimetypes
import secrets
from collections.abc import AsyncIterator
from functools import partial
from pathlib import Path
from urllib.parse import quote as in_address

from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from fourfold.common import limits
from fourfold.common.text import quote
from fourfold.errors import InputError, MachineError, fault, refusal
from fourfold.report import typeface
from fourfold.runs import disk
from fourfold.workbench import changes, folder, pages
from fourfold.workbench.bench import Bench
from fourfold.workbench.desk import Desk
from fourfold.workbench.guard import REPORT_POLICY
from fourfold.workbench.spec_file import OutOfStepError

_SECONDS_TO_WAIT = 20


def _desk(request: Request) -> Desk:
    desk: Desk = request.app.state.desk
    return desk


def _bench(request: Request) -> Bench:
    if not (bench := _desk(request).bench):
        raise HTTPException(404, "No spec is open.")
    return bench


async def _body(request: Request, most_bytes: int) -> AsyncIterator[bytes]:
    """One that says that it is too long is refused before any of it is read."""
    too_long = HTTPException(413, f"This is over the limit of {most_bytes // 2**20} MB.", {"connection": "close"})
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise too_long
    size = 0
    async for block in request.stream():
        if (size := size + len(block)) > most_bytes:
            raise too_long
        yield block


def home(request: Request) -> Response:
    if bench := _desk(request).bench:
        return HTMLResponse(pages.page("study.html", bench=bench))
    return RedirectResponse("start")


def start(request: Request) -> Response:
    files = folder.offered()
    return HTMLResponse(pages.page("start.html", files=files, here=Path.cwd(), bench=_desk(request).bench))


def open_file(request: Request) -> Response:
    name = request.query_params.get("name", "")
    if not (path := folder.offered().get(name)):
        raise refusal(quote(name), "this is not a spec or a data file of this folder", "Reload the page.")
    _desk(request).open(path)
    return JSONResponse({})


def open_example(request: Request) -> Response:
    _desk(request).open(folder.example())
    return JSONResponse({})


async def upload(request: Request) -> Response:
    name, received = (
        folder.name_for_upload(request.query_params.get("name", "")),
        Path(f".fourfold-{secrets.token_hex(8)}"),
    )
    with disk.writing_to(Path.cwd()):
        try:
            with received.open("xb") as file:
                async for block in _body(request, limits.UPLOAD_BYTES):
                    file.write(block)
            path = await run_in_threadpool(folder.keep_upload, received, name)
        finally:
            received.unlink(missing_ok=True)
    await run_in_threadpool(_desk(request).open, path)
    return JSONResponse({})


def news(request: Request) -> Response:
    """It answers once there is any."""
    bench = _bench(request)
    state = bench.state_after(request.path_params["seen"], _SECONDS_TO_WAIT)
    step = (state.run and state.run.step) or state.preview.step
    return JSONResponse(
        {
            "opening": bench.number,
            "is_open": bench.is_open,
            "tick": state.tick,
            "edition": state.edition,
            "report": state.preview.page_number,
            "has_problems": bool(state.preview.problems),
            "is_renewing": state.preview.step is not None,
            "step": step and vars(step),
        }
    )


def panels(request: Request) -> Response:
    bench = _bench(request)
    state = bench.state
    html = pages.panels(bench, state, _desk(request).surveyor)
    return JSONResponse(
        {
            "opening": bench.number,
            "revision": state.revision,
            "edition": state.edition,
            "text": state.text,
            "html": html,
        }
    )


def _carry_out(desk: Desk, bench: Bench, change: changes.Change) -> int:
    if change.do == "undo":
        return bench.undo(change.revision)
    if change.do == "run":
        return bench.run(change.revision)
    survey = partial(desk.surveyor.survey, inputs=bench.inputs)
    return bench.change(change.revision, lambda text: changes.apply(change, text, bench.inputs, survey))


async def change(request: Request) -> Response:
    try:
        asked = changes.Change.model_validate_json(
            b"".join([one async for one in _body(request, 2 * limits.SPEC_BYTES)])
        )
    except ValidationError:
        raise HTTPException(400, "This is not a change that the page makes.") from None
    return JSONResponse({"revision": await run_in_threadpool(_carry_out, _desk(request), _bench(request), asked)})


def report(request: Request) -> Response:
    return HTMLResponse(_bench(request).state.preview.page or b"", headers={"content-security-policy": REPORT_POLICY})


def download(request: Request) -> Response:
    bench, name = _bench(request), request.path_params["name"]
    if name not in (files := bench.downloads):
        raise HTTPException(404, "Run the study again.")
    saved_as = in_address(f"{Path(bench.file.name).stem}-{name}")
    headers = {"content-disposition": f"attachment; filename*=UTF-8''{saved_as}"}
    return Response(files[name], headers=headers, media_type="application/octet-stream")


def font(request: Request) -> Response:
    weight = "Bold" if request.path_params["weight"] == "bold" else "Regular"
    return FileResponse(typeface.FOLDER / f"web-{weight}.woff2", media_type="font/woff2")


def _refused(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return JSONResponse({"message": error.detail}, error.status_code, error.headers)
    if isinstance(error, OutOfStepError):
        return JSONResponse({"message": "The spec had just been changed elsewhere, so this was not saved."}, 409)
    if isinstance(error, InputError | ClientDisconnect):
        return JSONResponse({"message": str(error)}, 422)
    return JSONResponse({"message": fault(error)}, 500)


def application(desk: Desk) -> Starlette:
    # Windows's registry often has these wrong, and a browser then refuses the files.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    routes = [
        Route("/", home),
        Route("/start", start),
        Route("/open", open_file, methods=["POST"]),
        Route("/example", open_example, methods=["POST"]),
        Route("/upload", upload, methods=["POST"]),
        Route("/news/{seen:int}", news),
        Route("/panels", panels),
        Route("/change", change, methods=["POST"]),
        Route("/report", report),
        Route("/download/{name}", download),
        Route("/font/{weight}", font),
        Mount("/static", StaticFiles(directory=pages.FOLDER / "static")),
    ]
    errors = HTTPException, OutOfStepError, InputError, ClientDisconnect, MachineError, Exception
    app = Starlette(routes=routes, exception_handlers=dict.fromkeys(errors, _refused))
    app.state.desk = desk
    return app
