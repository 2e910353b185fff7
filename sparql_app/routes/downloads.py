"""/downloads: the whole store as gzipped files."""

from fastapi import APIRouter, Request
from starlette.responses import FileResponse, JSONResponse, Response

from sparql_app.service.dumps import DUMPS
from sparql_app.service.responses import is_fresh
from sparql_app.service.shared import origin, service_of
from sparql_app.web.errors import Problem
from sparql_app.web.negotiation import HTML, prefers_html
from sparql_app.web.rendering import render

router = APIRouter(tags=["Dataset"])


@router.get("/downloads")
@router.get("/downloads/", include_in_schema=False)
async def downloads(request: Request) -> Response:
    """The files, with their sizes and SHA-256. Those are null while a file is being made."""
    service = service_of(request)
    state = service.reader.state()
    files = [
        {
            "name": name,
            "title": DUMPS[name].title,
            "url": f"{origin(request)}downloads/{name}",
            "mediaType": DUMPS[name].output.format.media_type,
            "size": made and made.size,
            "sha256": made and made.sha256,
        }
        for name, made in (await service.dumps.get(state, list(DUMPS))).items()
    ]
    headers = {"Vary": "Accept", "Cache-Control": "no-cache"}
    if prefers_html(request):
        return Response(
            render(request, "downloads.html", files=files, state=state), 200, headers, HTML
        )
    return JSONResponse({"modified": state.modified.isoformat(), "files": files}, 200, headers)


@router.get("/downloads/{name}")
async def download(request: Request, name: str) -> Response:
    """One file, with ETag and Range; 503 while it is being made."""
    if name not in DUMPS:
        raise Problem(404, f"The downloads are: {', '.join(DUMPS)}.")
    service = service_of(request)
    state = request.state.held = service.reader.state()  # keeps the file until it has been sent
    made = (await service.dumps.get(state, [name]))[name]
    if made is None:
        raise Problem(503, "This file is being made. Try again later.", {"Retry-After": "60"})
    headers = {"ETag": f'"{made.sha256}"', "Cache-Control": "no-cache"}
    if is_fresh(request, headers["ETag"]):
        return Response(None, 304, headers)
    request.scope["method"] = request.scope["asked_by"]  # so that HEAD does not read the file
    return FileResponse(made.path, 200, headers, "application/gzip", filename=name)
