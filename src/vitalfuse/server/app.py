"""The routes."""

import asyncio
import mimetypes
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Query, Response, WebSocket
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import FileResponse, JSONResponse
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles

from vitalfuse.server import fhir, models
from vitalfuse.server.access import Access, Guard
from vitalfuse.server.broadcast import Broadcast
from vitalfuse.server.hub import HISTORY_S, Hub

STATIC = Path(__file__).parent / "static"
ABOUT = (
    "Fused vital signs, once a second. The WebSocket at /v1/stream sends each new answer of /v1/vitals, "
    "and takes the same parameter. A research tool, not a medical device."
)

mimetypes.add_type("text/javascript", ".js")  # Windows may say text/plain, which browsers refuse to run


class FhirResponse(JSONResponse):
    media_type = "application/fhir+json"


def make_app(hub: Hub, access: Access) -> FastAPI:
    broadcast = Broadcast(hub)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        loop = asyncio.get_running_loop()
        hub.on_change = lambda: loop.call_soon_threadsafe(broadcast.wake)
        yield
        hub.on_change = lambda: None

    # FastAPI's own docs pages load their scripts from a CDN.
    app = FastAPI(
        title="vitalfuse",
        version=version("vitalfuse"),
        description=ABOUT,
        docs_url=None,
        redoc_url=None,
        lifespan=lifespan,
    )
    documented = [Depends(HTTPBearer(auto_error=False))] if access.token else []  # the Guard enforces it
    app.include_router(_api(hub), prefix="/v1", dependencies=documented)
    app.mount("/static", StaticFiles(directory=STATIC))

    @app.websocket("/v1/stream")
    async def stream(socket: WebSocket, waves: bool = False) -> None:
        await broadcast.serve(socket, waves)

    @app.get("/", include_in_schema=False)
    async def dashboard() -> FileResponse:
        return FileResponse(STATIC / "dashboard.html")

    @app.get("/docs", include_in_schema=False)
    async def docs() -> FileResponse:
        return FileResponse(STATIC / "docs.html")

    app.add_middleware(Guard, access)
    if access.origins:
        app.add_middleware(CORSMiddleware, allow_origins=access.origins, allow_headers=["Authorization"])
    return app


def _api(hub: Hub) -> APIRouter:
    api = APIRouter()

    @api.get("/vitals")
    async def vitals(
        waves: Annotated[bool, Query(description="Add each source's waveform.")] = False,
    ) -> models.Snapshot:
        """The latest result. Unless the state is `running`, every reading is `none` and says why."""
        return hub.snapshot(hub.view(), waves=waves)

    @api.get("/history")
    async def history(
        seconds: Annotated[int, Query(ge=1, le=HISTORY_S, description="How many, up to an hour.")] = 300,
    ) -> models.History:
        """The fused vitals of the last seconds."""
        return models.History(state=hub.view().state, seconds=hub.history(seconds))

    @api.get("/events")
    async def events() -> models.Events:
        """The run's events so far. None is a diagnosis, and none is detected unless it is `running`."""
        view = hub.view()
        fields = {"state": view.state, "time_s": view.second.time_s, "events": hub.events}
        return models.Events.model_validate(fields)

    @api.get("/hrv", summary="HRV")
    async def hrv() -> models.Variability:
        """Rolling heart-rate variability. A measure is null where the beats cannot support it."""
        view = hub.view()
        return models.Variability(state=view.state, time_s=view.second.time_s, hrv=hub.hrv(view))

    @api.get("/sensors")
    async def sensors() -> models.Sensors:
        """How each sensor is doing."""
        view = hub.view()
        fields = {"state": view.state, "time_s": view.second.time_s, "sensors": view.health}
        return models.Sensors.model_validate(fields)

    @api.get("/fhir/Observation", summary="FHIR Observations", response_class=FhirResponse)
    async def observations(
        code: Annotated[str, Query(description="LOINC codes, with commas, such as 8867-4.")] = "",
    ) -> Response:
        """The latest result as a FHIR R4 Bundle of Observations."""
        return FhirResponse(fhir.bundle(hub.view().second, code.split(",") if code else (), hub.subject))

    @api.get("/preview/{sensor}", response_class=Response, responses={200: {"content": {"image/jpeg": {}}}})
    async def preview(sensor: str) -> Response:
        """A camera's next frame as a JPEG, with the measured regions drawn. Only with `serve --preview`."""
        if sensor not in hub.previews.names:
            raise HTTPException(404, "no preview of this sensor; it needs a camera and `serve --preview`")
        if not (picture := await hub.previews.jpeg(sensor)):
            raise HTTPException(503, "no frame came from this camera")
        return Response(picture, media_type="image/jpeg")

    return api
