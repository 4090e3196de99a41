"""What the HTTP API sends."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from vitalfuse.core import results
from vitalfuse.core.estimates import Vital

Figure = Annotated[float, AfterValidator(lambda value: round(value, 3))]
State = Annotated[
    Literal["starting", "running", "stalled", "ended", "failed"],
    Field(description="Of the pipeline. Only `running` has current values."),
]


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, from_attributes=True)


class Reading(Model):
    value: Figure | None = Field(description="In the vital's unit.")
    sd: Figure | None = Field(description="The truth lies within 1.96 sd about 95 % of the time.")
    quality: Figure = Field(description="From 0 to 1.")
    status: results.Status
    reason: str = Field(description="Why the status is not `ok`.")
    shares: dict[str, Figure] = Field(description="In a fused reading: each source's part of 1.")


class Second(Model):
    """A plugin's vital stands beside the built-in ones."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Reading] = Field(init=False)

    time_s: float | None = Field(description="Of the result, since the start; null before the first.")
    time: datetime | None = Field(description="Of the result, in UTC.")
    heart_rate: Reading
    respiration_rate: Reading
    spo2: Reading


class Wave(Model):
    duration_s: Figure
    values: list[float] = Field(description="The cleaned signal, scaled to within ±1. It ends at `time_s`.")


class Source(Model):
    type: str
    sensor: str
    role: Literal["fused", "shown", "reference"]
    vitals: dict[Vital, Reading]
    wave: Wave | None = Field(description="Only with `waves=true`.")


class Health(Model):
    state: Literal["connecting", "running", "lost", "ended"]
    rate_hz: Figure
    dropped: int = Field(description="Samples, frames or lines lost since the start.")
    message: str


class Event(Model):
    name: str
    start_s: Figure = Field(description="When it began, which only became clear at `detected_s`.")
    detected_s: Figure
    end_s: Figure | None = Field(description="Null while it lasts.")
    detail: str


class Description(Model):
    label: str
    unit: str
    note: str
    digits: int = Field(description="Worth showing after the point.")
    tolerance: float = Field(description="An error that still counts as right.")


class Snapshot(Second):
    state: State
    input: str = Field(description="The name of the rig, video or recording.")
    sources: dict[str, Source]
    sensors: dict[str, Health]
    previews: list[str] = Field(description="The cameras that have a preview.")
    events: list[Event] = Field(description="Those that last, and once more each that has just ended.")
    advice: str = Field(description="What a person can do while the first vital is not `ok`.")
    described: dict[Vital, Description] = Field(description="The vitals that this rig measures.")


class Events(Model):
    state: State
    time_s: float | None
    events: list[Event] = Field(description="Up to 1,000 that have ended, in that order, then the others.")


class History(Model):
    state: State
    seconds: list[Second] = Field(description="The oldest first.")


class Variability(Model):
    state: State
    time_s: float | None
    hrv: dict[str, results.Hrv] = Field(description="By source, `fused` included.")


class Sensors(Model):
    state: State
    time_s: float | None
    sensors: dict[str, Health]
