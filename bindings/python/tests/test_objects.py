"""Objects are read as Python reads them, with validation and without."""

import enum
import ipaddress
import json
import uuid
from collections import defaultdict, namedtuple
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from functools import cached_property
from types import SimpleNamespace

import pydantic
import pytest

import wenn

BANNED = "has(context.user.banned) && context.user.banned"


@dataclass
class WithProperty:
    strikes: int

    @property
    def banned(self):
        return self.strikes > 2

    @property
    def costly(self):
        raise RuntimeError("no rule reads this")


@dataclass
class WithCache:
    strikes: int

    @cached_property
    def banned(self):
        return self.strikes > 2


@dataclass
class WithLateAttribute:
    strikes: int

    def __post_init__(self):
        self.banned = self.strikes > 2


class Model(pydantic.BaseModel):
    strikes: int

    @property
    def banned(self):
        return self.strikes > 2


class Aliased(pydantic.BaseModel):
    is_out: bool = pydantic.Field(alias="banned")


class Folded(dict):
    def __contains__(self, key):
        return super().__contains__(key.upper())

    def __getitem__(self, key):
        return super().__getitem__(key.upper())


class Decoding(dict):
    def __getitem__(self, key):
        return super().__getitem__(key) == "yes"


def package(when, user_schema):
    schema = {"type": "object", "properties": {"user": user_schema}}
    return wenn.Package.from_files(
        {
            "wenn.toml": "schema_version = 1",
            "qualifiers/q.toml": f"schema_version = 1\nwhen = '{when}'",
            "evaluation-contexts/request.schema.json": json.dumps(schema),
        }
    )


@pytest.mark.parametrize("banned", [True, False])
@pytest.mark.parametrize(
    "make",
    [
        lambda banned: WithProperty(3 * banned),
        lambda banned: WithCache(3 * banned),
        lambda banned: WithLateAttribute(3 * banned),
        lambda banned: Model(strikes=3 * banned),
        lambda banned: Aliased(banned=banned),
        lambda banned: namedtuple("User", "banned")(banned),
        lambda banned: SimpleNamespace(banned=banned),
        lambda banned: Folded(BANNED=banned),
        lambda banned: Decoding(banned="yes" if banned else "no"),
    ],
)
def test_a_banned_user_is_banned_however_that_is_held(make, banned):
    context = {"user": make(banned)}
    assert wenn.compile(BANNED).evaluate(context) is banned
    rules = package(BANNED, {"properties": {"banned": {"type": "boolean"}}})
    assert rules.qualifier("q", context) is banned
    assert rules.qualifier("q", context, validate=False) is banned


def test_an_object_inside_a_list_has_its_properties():
    assert wenn.compile("context.users[0].banned").evaluate({"users": [WithCache(5)]})


def test_validation_sees_the_properties_that_the_schema_names_and_no_others():
    closed = {"properties": {"strikes": {}, "banned": {"const": False}}, "required": ["banned"]}
    rules = package("context.user.strikes > 0", closed | {"additionalProperties": False})
    assert rules.qualifier("q", {"user": WithProperty(1)})
    with pytest.raises(wenn.EvaluationError, match="banned"):
        rules.qualifier("q", {"user": WithProperty(3)})


def test_what_a_framework_defines_is_no_field_and_a_method_is_refused():
    @dataclass
    class WithMethod:
        def banned(self):
            return True

    absent = wenn.compile("has(context.json) || has(context.count) || has(context.__class__)")
    for context in [Model(strikes=1), namedtuple("Point", "x")(1), defaultdict(int)]:
        assert absent.evaluate(context) is False
    with pytest.raises(wenn.EvaluationError, match="context.user.banned` has the type method"):
        wenn.compile(BANNED).evaluate({"user": WithMethod()})


def test_an_error_in_a_property_is_not_taken_for_a_missing_field():
    with pytest.raises(RuntimeError):
        wenn.compile("has(context.costly)").evaluate(WithProperty(1))


class Tier(enum.Enum):
    PRO = "pro"


@pytest.mark.parametrize(
    ("value", "seen"),
    [
        (uuid.UUID(int=1), "00000000-0000-0000-0000-000000000001"),
        (Decimal("19.5"), 19.5),
        (Decimal(9007199254740993), 9007199254740993),
        (Tier.PRO, "pro"),
        ({"b", "a"}, ["a", "b"]),
        (frozenset([Tier.PRO]), ["pro"]),
        (ipaddress.ip_address("10.0.0.1"), "10.0.0.1"),
        (ipaddress.ip_network("2001:db8::/32"), "2001:db8::/32"),
        (timedelta(minutes=1.5), "PT90S"),
        (datetime(2027, 3, 1, 0, 0, 10, 250000, timezone.utc), "2027-03-01T00:00:10.25Z"),
        (pydantic.RootModel[list[int]]([1]), [1]),
    ],
)
def test_the_standard_library_s_values(value, seen):
    assert wenn.compile("context.x").evaluate({"x": value}) == seen


def test_a_model_fits_the_schema_that_pydantic_writes_for_it():
    class User(pydantic.BaseModel):
        model_config = pydantic.ConfigDict(extra="forbid")
        id: uuid.UUID
        tier: Tier
        roles: set[str]
        trial: timedelta
        ip: ipaddress.IPv4Address
        last_seen: datetime = pydantic.Field(alias="lastSeen")

    when = 'context.tier == "pro" && duration(context.trial) > duration("P1D") && context.lastSeen.getHours() == 9'  # noqa: E501
    rules = wenn.Package.from_files(
        {
            "wenn.toml": "schema_version = 1",
            "qualifiers/q.toml": f"schema_version = 1\nwhen = '{when}'",
            "evaluation-contexts/user.schema.json": json.dumps(User.model_json_schema()),
        }
    )
    fields = {"id": uuid.uuid4(), "tier": "pro", "roles": ["a"], "trial": "P2D", "ip": "10.0.0.1"}
    assert rules.qualifier("q", User(**fields, lastSeen="2027-03-01T10:00:00+01:00"))
