"""What every part of the schema has in common."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

Moderate = Annotated[float, Field(ge=-1e30, le=1e30)]
Scale = Annotated[float, Field(ge=1e-9, le=1e12)]


class Section(BaseModel):
    model_config = ConfigDict(protected_namespaces=(), extra="forbid", frozen=True, allow_inf_nan=False)
