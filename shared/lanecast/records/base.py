"""What every record shares, and how a record becomes bytes with an id."""

from datetime import UTC, datetime
from functools import cache
from hashlib import blake2b
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field

Cabin = Literal["economy", "premium"]
JourneyKind = Literal["transfer", "departing", "arriving"]
Direction = Literal["arrival", "departure"]
FlightStatus = Literal["scheduled", "cancelled", "diverted"]
StandType = Literal["pier", "remote"]
Body = Literal["narrow", "wide"]


def _in_utc(time: datetime) -> datetime:
    try:
        return time.astimezone(UTC)
    except OverflowError as error:
        raise ValueError("the time is outside the calendar") from error


Time = Annotated[AwareDatetime, AfterValidator(_in_utc)]


class Part(BaseModel):
    """A record or a piece of one. Unknown fields are ignored, so that old readers take newer records."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, hide_input_in_errors=True)


class Record(Part):
    id: str = Field(default="", description="Two records with one id are the same bytes.")
    version: Literal[1] = Field(default=1, description="Format version of the record.")
    airport: str = Field(description="IATA code of the hub, and the record's key.")
    as_of: Time = Field(description="The stream's time when the record was made.")
    seq: int = Field(default=0, description="Number of the airport's event that led to this record.")


RecordT = TypeVar("RecordT", bound=Record)
ModelT = TypeVar("ModelT", bound=BaseModel)


def assembled(kind: type[ModelT], fields: dict[str, Any], names_set: set[str]) -> ModelT:
    """A frozen model that holds these very objects, with no checks and no defaults."""
    model = object.__new__(kind)
    object.__setattr__(model, "__dict__", fields)
    object.__setattr__(model, "__pydantic_fields_set__", names_set)
    object.__setattr__(model, "__pydantic_extra__", None)
    object.__setattr__(model, "__pydantic_private__", None)
    return model


def unchecked(kind: type[RecordT], fields: dict[str, Any]) -> RecordT:
    """A record from all its fields after `version`, in order, which the caller knows to be valid.

    It is for records made by the ten thousand, as it takes a tenth of the time of checking them.
    """
    return assembled(kind, {"id": "", "version": 1, **fields}, _names_of(kind))


@cache
def _names_of(kind: type[Record]) -> set[str]:
    """Records are frozen, so all of a kind can share one set."""
    return kind.model_fields.keys() - {"id", "version"}


def seal(record: Record, *, drop_unknown: bool = False) -> tuple[str, bytes]:
    """A record's id and its JSON.

    The id holds a hash of the content, so no change of model or settings can give one id two meanings.
    """
    whole = record.__pydantic_serializer__.to_json(record, exclude_none=drop_unknown)
    return with_id(record, without_id(whole))


def without_id(json: bytes) -> bytes:
    """Cutting the id off a record's JSON is quicker than having pydantic exclude it."""
    return b"{" + json[json.index(b'"version":') :]


def with_id(record: Record, body: bytes) -> tuple[str, bytes]:
    """What `seal` gives, from the record's JSON without its id."""
    record_id = f"{record.airport}-{record.seq}-{blake2b(body, digest_size=8).hexdigest()}"
    return record_id, b'{"id":"%b",%b' % (record_id.encode(), body[1:])
