"""/downloads: the whole store as gzipped files."""

from fastapi import APIRouter, Request
from starlette.responses import FileResponse, JSONResponse, Response

from sparql_app.service.dumps import DUMPS
from sparql_app.service.responses import is_fresh, last_modified
from sparql_app.service.shared import origin, service_of
from sparql_app.web.errors import Problem
from sparql_app.web.negotiation import HTML, prefers_html
from sparql_app.web.rendering import render

router = APIRouter(tags=["Dataset"])


@router.get("/downloads")
@router.get("/downloads/", include_in_schema=False)
async def downloads(request: Request) -> Response:
    """The files, each with its size, SHA-256, generation and date: null until it is first made."""
    service = service_of(request)
    state = service.reader.state()
    dumps = await service.dumps.get(state, list(DUMPS))
    files = [
        {
            "name": name,
            "title": DUMPS[name].title,
            "url": f"{origin(request)}downloads/{name}",
            "mediaType": DUMPS[name].output.format.media_type,
            "size": made and made.size,
            "sha256": made and made.sha256,
            "generation": made and made.generation,
            "modified": made and made.modified.isoformat(),
        }
        for name, made in dumps.items()
    ]
    headers = {"Vary": "Accept", "Cache-Control": "no-cache"}
    if prefers_html(request):
        return Response(render(request, "downloads.html", files=files), 200, headers, HTML)
    oldest = min((made.modified for made in dumps.values() if made), default=state.modified)
    return JSONResponse({"modified": oldest.isoformat(), "files": files}, 200, headers)


@router.get("/downloads/{name}")
async def download(request: Request, name: str) -> Response:
    """One file, with ETag and Range; 503 until it is first made."""
    if name not in DUMPS:
        raise Problem(404, f"The downloads are: {', '.join(DUMPS)}.")
    service = service_of(request)
    made = (await service.dumps.get(service.reader.state(), [name]))[name]
    if made is None:
        raise Problem(503, "This file is being made. Try again later.", {"Retry-After": "60"})
    headers = {
        "ETag": f'"{made.sha256}"',
        "Last-Modified": last_modified(made.modified),
        "Cache-Control": "no-cache",
    }
    if is_fresh(request, headers["ETag"]):
        return Response(None, 304, headers)
    request.scope["method"] = request.scope["asked_by"]  # so that HEAD does not read the file
    return FileResponse(made.path, 200, headers, "application/gzip", filename=name)
