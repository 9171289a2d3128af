"""Rates and distances, under the many names and units that files give them."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

from pulsewall.readers import units
from pulsewall.readers.tables import cells
from pulsewall.readers.variables import join, words

_OWNER = (
    r"(?:(?:rf|adc|us|ultrasound|echo|acq|acquisition|daq|scope|probe|transducer|piezo|tx)\s?)?"
)
_FREQUENCY = r"\s?(?:rate|freq|frequency|f)"
# A number, its unit, and perhaps a remark in brackets.
_VALUE = re.compile(
    r"\s*([-+]?[\d.,]+(?:e[-+]?\d+)?)\s*([^\d\s].*?)??(?:\s*\(\D+\))??\s*", re.IGNORECASE
)
_RELATIVE_UNIT = re.compile(r"wavelengths?|wl|lambda|samples")
_MEDIUM = r"(?:tissue|water|medium|phantom)"
_LONGEST_UNIT = 24
_MAX_DEPTH = 8
# 40 can only be MHz, but 1000 is as likely another signal's rate in Hz.
_BARE_MEGAHERTZ = ("MHz", 250.0)


@dataclass(frozen=True, eq=False)
class SettingKind:
    label: str
    flag: str
    names: str  # a pattern for the name's words, without its unit
    units: Mapping[str, float]
    plausible: tuple[float, float]
    periods: str = "(?!)"  # the names of its inverse, in seconds
    # The unit of a bare number up to this size, which is unlikely to be in the usual one.
    bare_units: tuple[tuple[str, float], ...] = ()
    vague: str = "(?!)"  # names that other things have too, so that an odd value is passed over


SAMPLE_RATE = SettingKind(
    "sample rate",
    "--sample-rate",
    rf"f\s?s|sr|srate|f\s?ech|f\s?samp(?:le|ling)?|f\s?adc|(?:samp(?:les?|ling)?|adc){_FREQUENCY}",
    units.HERTZ,
    (1e6, 5e9),
    periods=r"dt|delta\s?[tx]|(?:wf|x)\s?inc(?:r|rement)?|t\s?s"
    r"|(?:samp(?:le|ling)|t|horiz(?:ontal)?)\s?(?:interval|period)",
    bare_units=(_BARE_MEGAHERTZ,),
)
CENTER_FREQUENCY = SettingKind(
    "centre frequency",
    "--center-frequency",
    r"f\s?[c0]|f\s?cent(?:er|re)|(?:cent(?:er|re|ral)|carrier|pulse|probe|transducer|transmit|tx)"
    r"\s?(?:freq|frequency|f)",
    units.HERTZ,
    (2e5, 5e7),
    bare_units=(_BARE_MEGAHERTZ,),
    vague=".*",  # the echoes show it
)
DEMODULATION = SettingKind(
    "demodulation frequency",
    "--demodulation-frequency",
    r"f\s?(?:demod|mod|mix|lo)|(?:demod(?:ulation)?|modulation|mixer|mixing)\s?(?:freq|frequency|f)",
    units.HERTZ,
    (0, 5e7),
    bare_units=(_BARE_MEGAHERTZ,),
)
FRAME_RATE = SettingKind(
    "frame rate",
    "--frame-rate",
    rf"fps|fr|f\s?frame|frames?{_FREQUENCY}|frames\s?per\s?sec(?:ond)?",
    units.HERTZ,
    (0.1, 1e5),
    periods=r"frame\s?(?:interval|period|time)",
)
# Of all channels together, where they take turns.
LINE_RATE = SettingKind(
    "frame rate",
    "--frame-rate",
    rf"(?:f\s?)?prf|(?:line|(?:pulse\s?)?rep(?:etition)?){_FREQUENCY}",
    units.HERTZ,
    (0.1, 1e5),
    periods=r"pri|meas\s?period|(?:pulse\s?)?repetition\s?(?:interval|period)",
)
START_DEPTH = SettingKind(
    "start depth",
    "--start-depth",
    r"(?:start|initial|min(?:imum)?|first\s?sample)\s?depth|(?:depth|z)\s?(?:start|offset|min)",
    units.MILLIMETRES,
    (-50, 200),
    bare_units=(("m", 0.05),),
)
# From the pulse to the first sample.
START_DELAY = SettingKind(
    "delay before the first sample",
    "--start-depth",
    r"(?:trigger|sampl(?:e|ing)|rx|receive|acq|acquisition|adc)\s?delay",
    units.SECONDS,
    (-65e-6, 260e-6),
    bare_units=(("us", 260),),
)
# The same, but a larger one is a time of day, or of the session.
START_TIME = SettingKind(
    "start time",
    "--start-depth",
    r"(?:wf\s?start|time|horiz(?:ontal)?)\s?offset|x\s?(?:origin|org|zero)|t\s?0"
    r"|(?:start|initial)\s?time|(?:start\s?)?delay",
    units.SECONDS,
    START_DELAY.plausible,
    vague=".*",
)
DECIMATION = SettingKind(
    "decimation", "--sample-rate", r"decim(?:ation)?(?:\s?factor)?", {}, (2, 1e5)
)
SPACING = SettingKind(
    "element spacing",
    "--spacing",
    r"(?:element\s?)?spacing",
    units.MILLIMETRES,
    (1, 500),
    vague="spacing.*",
)
CHANNEL_OFFSET = SettingKind(
    "channel offset", "--channel-offset", r"channel\s?offset", units.SECONDS, (-0.1, 0.1)
)
SOUND_SPEED = SettingKind(
    "speed of sound",
    "--sound-speed",
    r"(?:\w+ )?(?:(?:sound|acoustic|ultrasound|propagation)\s?(?:speed|velocity)"
    r"|(?:speed|velocity)\s?(?:of\s?)?sound|schallgeschwindigkeit)"
    rf"(?: (?:in )?{_MEDIUM})?(?: is)?|(?:c0?|sos|speed|velocity)(?:\s?{_MEDIUM})?|[cv]\s?sound",
    units.METRES_A_SECOND,
    (1300, 1800),  # of tissue and of phantoms: a stray `c` is not taken for it
    bare_units=(("mm/us", 1.8),),
    vague="(?:c0?|speed|velocity)(?: .*)?",
)
SAMPLES_PER_FRAME = SettingKind(
    "samples per frame",
    "--samples-per-frame",
    r"(?:samples|points)\s?per\s?(?:frame|line|record)|(?:record|frame|line|segment)\s?(?:length|size)",
    dict.fromkeys((units.plain("samples"), "points", "pts"), 1.0),
    (32, 1 << 18),
    vague=".*",  # it may be the length of a whole stream
)
# This may as well be the length of one write, so it counts only if the echoes repeat with it.
RECORD_LENGTH = replace(
    SAMPLES_PER_FRAME, names=r"(?:wf|n|num|number\s?of)\s?(?:samples|points)|samples|points"
)
HOSE_DELAY = SettingKind(
    "hose's delay", "--cuff-delay", r"(?:hose\s?|cuff\s?)?delay", units.SECONDS, (0, 0.2)
)


class Stated(NamedTuple):
    value: float  # in Hz, mm or s
    key: str
    unit_assumed: str = ""


def stated_values(quantity: SettingKind, settings: Mapping[str, Any]) -> Iterator[Stated]:
    """Every setting that names this quantity and gives a number."""
    return (stated for _, _, stated in _named(quantity, settings) if stated)


def not_understood(quantity: SettingKind, settings: Mapping[str, Any]) -> Iterator[str]:
    """A sentence for each setting that plainly names this quantity, and gives no usable value."""
    for key, raw, stated in _named(quantity, settings):
        is_usable = stated and is_plausible(quantity, stated.value)
        is_blank = cells.is_missing(str(raw)) or (raw == 0 and not stated)
        if not (is_usable or is_blank or re.fullmatch(quantity.vague, words(key))):
            yield (
                f"{key} is {str(raw)[:40]!r}, which is no {quantity.label} that Pulsewall "
                f"understands: give {quantity.flag}"
            )


def _named(
    quantity: SettingKind, settings: Mapping[str, Any]
) -> Iterator[tuple[str, Any, Stated | None]]:
    for key, raw in settings.items():
        if not (found := _meaning(quantity, key)):
            continue
        is_period, unit = found
        if not unit and (beside := _unit_beside(key, settings)) and not isinstance(raw, str):
            raw = f"{raw} {beside}"
        values, own = _numbers_and_unit(raw)
        options = [_converted(quantity, each, own or unit, is_period, key) for each in values]
        best = [each for each in options if each and is_plausible(quantity, each.value)] or options
        yield key, raw, next(iter(best), None)


def _meaning(quantity: SettingKind, key: str) -> tuple[bool, str] | None:
    """If the key names this quantity: whether it names its inverse, and the unit that ends it."""
    name = words(re.sub(r"(?<=[Ssam])/([uµμ]?s|sec)\b", r"\1", key))
    pattern = _name_pattern(quantity)
    if not pattern.match(name):
        return None
    for end in range(len(name), max(len(name) - _LONGEST_UNIT, 0), -1):
        if match := pattern.fullmatch(name[:end]):
            unit = name[end:].strip().removeprefix("in ")
            known = units.SECONDS if match["period"] else quantity.units
            if not unit or _RELATIVE_UNIT.fullmatch(unit) or units.plain(unit) in known:
                return bool(match["period"]), unit
    return None


@cache
def _name_pattern(quantity: SettingKind) -> re.Pattern[str]:
    names = rf"(?P<period>{quantity.periods})|{quantity.names}"
    return re.compile(rf"{_OWNER}(?:{names})(?:\s?(?:rf|adc|iq))?")


def _unit_beside(key: str, settings: Mapping[str, Any]) -> str:
    """From a setting of its own, such as `fs_unit` or `units/fs`."""
    group, _, leaf = key.rpartition("/")
    names = [f"{leaf}{gap}{word}" for gap in "_ /" for word in ("unit", "units")]
    names += [f"{leaf}Unit", f"{leaf}Units", f"units/{leaf}"]
    names += ["wf_xunit_string"] * leaf.startswith("wf_")
    found = (settings.get(join(group, name)) for name in names)
    return next((each for each in found if isinstance(each, str)), "")


def _converted(
    quantity: SettingKind, value: float, unit: str, is_period: bool, key: str
) -> Stated | None:
    if _RELATIVE_UNIT.fullmatch(unit.lower()) and quantity is not SAMPLES_PER_FRAME:
        return None
    if is_period:
        usual = "us" if words(key).startswith("meas") else "s"  # WULPUS counts in µs
        factor = units.SECONDS.get(units.plain(unit or usual))
        return Stated(1 / (value * factor), key) if factor and value * factor > 0 else None
    if not unit:
        return _in_a_plausible_unit(quantity, value, key)
    factor = quantity.units.get(units.plain(unit))
    return Stated(value * factor, key) if factor else None


def is_plausible(quantity: SettingKind, value: float) -> bool:
    return quantity.plausible[0] <= value <= quantity.plausible[1]


def _in_a_plausible_unit(quantity: SettingKind, value: float, key: str) -> Stated:
    for unit, largest in quantity.bare_units:
        scaled = value * quantity.units[units.plain(unit)]
        is_as_it_stands = scaled < value and is_plausible(quantity, value)
        if 0 < value <= largest and not is_as_it_stands and is_plausible(quantity, scaled):
            return Stated(scaled, key, unit)
    return Stated(value, key)


def _numbers_and_unit(raw: Any) -> tuple[list[float], str]:
    """A comma may be a decimal mark or group thousands, so `1,480` gives both values."""
    values: list[float | None] = []
    unit = ""
    if isinstance(raw, str) and (match := _VALUE.fullmatch(raw[:100])):
        marks = "." if "." in match[1] or ",000" in match[1] else ",."
        values, unit = [cells.number(match[1], mark) for mark in marks], match[2] or ""
    elif isinstance(raw, int | float) and not isinstance(raw, bool) and abs(raw) < 1e30:
        values = [float(raw)]
    return [each for each in values if each is not None and math.isfinite(each)], unit


def flatten(document: Any, path: str = "", depth: int = 0) -> dict[str, Any]:
    """A JSON object's numbers and words, by their paths. Our own results are no settings."""
    is_settings = isinstance(document, dict) and not {"status", "beats_used"} <= document.keys()
    if not is_settings or depth > _MAX_DEPTH:
        return {}
    if "value" in document and (unit := document.get("unit") or document.get("units")):
        return {path: f"{document['value']} {unit}"}
    flat: dict[str, Any] = {}
    for key, value in document.items():
        flat |= flatten(value, join(path, key), depth + 1)
        if isinstance(value, list) and value and isinstance(value[0], int | float):
            value = value[0] if value.count(value[0]) == len(value) else str(value[:9])
        if isinstance(value, str | int | float):
            flat[join(path, key)] = value
    return flat
