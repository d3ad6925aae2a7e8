"""What every table of settings shares."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A misspelt key is an error: a setting that is silently ignored gives silently wrong numbers."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, hide_input_in_errors=True)
