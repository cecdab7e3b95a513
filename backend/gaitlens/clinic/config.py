"""How an installation is set up. Each field is read from the environment as GAITLENS_FIELD."""

import re
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from gaitlens.problems import InputError
from gaitlens.sensors.limits import MAX_FILE_BYTES

MEGABYTE = 1_000_000


class Config(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="GAITLENS_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Path("gaitlens-data")
    database_url: str | None = Field(default=None, pattern=r"^postgres(ql)?(\+psycopg)?://", repr=False)
    broker_url: str | None = Field(default=None, pattern=r"^rediss?://", repr=False)
    store_url: str | None = Field(default=None, pattern=r"^s3://.+")
    s3_endpoint_url: str | None = None
    s3_region: str | None = None
    s3_access_key: str | None = Field(default=None, repr=False)
    s3_secret_key: str | None = Field(default=None, repr=False)

    quick_workers: int = Field(default=1, ge=0)
    long_workers: int = Field(default=2, ge=0)
    warm_up: bool = True
    lease_s: float = Field(default=30, ge=1)
    max_upload_mb: float = Field(default=MAX_FILE_BYTES / MEGABYTE, gt=0)
    reserve_mb: float = Field(default=200, ge=0)

    public_url: str | None = Field(default=None, pattern=r"^https?://[^/]+/?$")
    trusted_proxies: str = "127.0.0.1"
    idle_minutes: float = Field(default=30, gt=0)
    oidc_issuer: str | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: str | None = Field(default=None, repr=False)
    oidc_scopes: str = "openid profile email"
    oidc_roles_claim: str = "groups"
    oidc_roles: dict[str, Literal["admin", "clinician", "researcher"]] = {}

    fhir_patient_system: str | None = None

    log_level: Literal["info", "warning", "error"] = "info"
    demo: bool = False

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, folder: Path) -> Path:
        return folder.expanduser().resolve()

    @field_validator("fhir_patient_system")
    @classmethod
    def _is_a_uri(cls, system: str | None) -> str | None:
        if system is not None and not re.fullmatch(r"(https?://|urn:)[^\s|]+", system):
            raise ValueError("give a URI, such as https://hospital.example/mrn or urn:oid:1.2.3")
        return system

    @model_validator(mode="after")
    def _oidc_is_complete(self) -> Self:
        if self.oidc_issuer and not (self.oidc_client_id and self.oidc_roles):
            raise ValueError("GAITLENS_OIDC_ISSUER also needs GAITLENS_OIDC_CLIENT_ID and GAITLENS_OIDC_ROLES")
        return self


def load_config(data_dir: Path | None = None, **overrides: Any) -> Config:
    """The environment's settings, overruled by those given here."""
    if data_dir is not None:
        overrides["data_dir"] = data_dir
    try:
        return Config(**overrides)
    except ValidationError as error:
        # Values are left out of the message: they may hold a password.
        problems = (" ".join([*(f"GAITLENS_{p}:".upper() for p in e["loc"][:1]), e["msg"]]) for e in error.errors())
        raise InputError("bad_setting", f"A setting cannot be used. {'. '.join(problems)}.") from None
    except ValueError as error:
        raise InputError("bad_setting", f"A setting is not the JSON that it should be: {error}.") from None
