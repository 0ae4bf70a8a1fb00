"""Describe the catalogue: the types of link on offer, with their capacities and prices."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from lwm.inputs.formats.headed.amounts import (
    RATE_HEADINGS,
    amounts,
    read_rates,
    speaks_of_rate,
    unit_in,
    with_one_mark,
)
from lwm.inputs.formats.headed.description import Column, Context, Description, Sheet, read_texts
from lwm.inputs.formats.headed.reader import read_headed
from lwm.inputs.rows import NamedLink, Offer, Rate, unit_of
from lwm.inputs.tables.ends import any_end_columns
from lwm.inputs.tables.headings import matching, words
from lwm.inputs.tables.numbers import is_blank, readings
from lwm.inputs.tables.quantities import DISTANCE, KILOMETRES_IN
from lwm.inputs.tables.renaming import Renaming
from lwm.inputs.tables.table import Row
from lwm.support.errors import InputError
from lwm.support.text import counted, listed, quoted

_SIGNS = {"€": "EUR", "$": "USD", "£": "GBP", "¥": "JPY", "₹": "INR"}
_CODES = "EUR|USD|GBP|JPY|INR|CHF|CAD|AUD|NZD|CNY|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR|KRW|SGD|HKD"
_CURRENCY = rf"(?i:(?<![a-z])(?:[km] ?)?(?:[{''.join(_SIGNS)}]|(?:{_CODES})(?![a-z])))"
_PRICE = re.compile(rf"({_CURRENCY})? *(.*?)\s*({_CURRENCY})?", re.S)
_speaks_of_cost = matching(r".*\b(?:costs?|prices?|capex|preis|kosten|prix|cout|precio)\b.*")
_speaks_of_length = matching(r".*\b(?:km|kilomet(?:er|re)|mi|mile)\b.*")
_is_for_a_part = matching(r".*\b(?:per (?!link|unit|month|year|k|mi)|[gm]b(?:ps|it| s)|port).*")
_is_scaled = matching(r".*\b(?:thousands?|millions?|cents?|1?000|k|k(?:eur|usd|gbp))\b.*")
_names_reach = matching(r"(?:(?:max|maximum|optical) )*(?:reach|range|distance|length)\b.*")
_NAMES = [
    matching("(?:(?:link|type|product|module) )?name"),
    matching("(?:link )?type|product|module|model|optics?|transceiver|transponder|item|label"),
    matching("id|sku|part(?: number| no)?|description"),
]


class Catalogue(NamedTuple):
    offers: tuple[Offer, ...]
    installed: list[NamedLink]
    """`installed` holds the pre-installed capacity of an SNDlib file."""


def read_catalogue(
    given: Any, stations: Sequence[str], duplex: bool = False, rename: Renaming | None = None
) -> tuple[Catalogue, list[str]]:
    """Return the offers of a file, a DataFrame, or a list of rows, and what was assumed."""
    if isinstance(given, list | tuple):
        given = list(map(_as_record, given))
    context = Context(stations, rename or Renaming(), duplex=duplex, is_catalogue=True)
    return read_headed(given, CATALOGUE, context)


def _as_record(row: Any) -> Any:
    if isinstance(row, Offer):
        return {"capacity": row.capacity, "capacity unit": unit_of(row.capacity)} | vars(row)
    is_tuple = isinstance(row, list | tuple) and len(row) <= len(_COLUMNS)
    return dict(zip((each.heading for each in _COLUMNS), row, strict=False)) if is_tuple else row


def _prices(sheet: Sheet, column: int, noun: str) -> dict[int, float]:
    """Read a column of prices, as the price of a link or of one kilometre."""
    heading, found = sheet.header.cell(column), []
    if _is_for_a_part(heading):
        problem = f"{quoted(heading)} may not be the price of a whole link"
        raise sheet.error(sheet.header, f"{problem}; if it is, use {sheet.advice(column, noun)}")
    for row in (row for row in sheet.rows if not is_blank(row.cell(column))):
        parts = _PRICE.fullmatch(row.cell(column)[:200])
        assert parts is not None
        # A cell that holds a stored number must stay one, as its decimal mark is certain.
        number = parts[2] if parts[1] or parts[3] else row.cell(column)
        if not readings(number) or not all(0 <= x < math.inf for x in readings(number).values()):
            problem = f"the {noun} is {quoted(row.cell(column))}; give a number of 0 or more"
            raise sheet.error(row, problem, column)
        found.append((row, number, ""))
    has_point = _currencies([heading, *sheet.cells(column)]) & {"USD", "GBP"}
    prices = with_one_mark(sheet, column, found, "." if has_point else None)
    per = KILOMETRES_IN["miles"] if {"mi", "mile"} & set(words(heading)) else 1
    return {row.line: value / per for row, value, _ in prices}


def _currencies(texts: Sequence[str]) -> set[str]:
    """Return the currencies that `texts` name, each with any prefix for thousands or millions."""
    found = (each for text in texts for each in re.findall(_CURRENCY, text[:200]))
    return {(each[:-1] + _SIGNS.get(each[-1], each[-1])).replace(" ", "").upper() for each in found}


def _check_one_currency(sheet: Sheet) -> None:
    headings = sheet.header.cells
    columns = [at for each in (_COST, _COST_PER_KM, _CURRENCIES) for at in each.among(headings)]
    texts = [
        text for at in columns if at in sheet.used for text in (headings[at], *sheet.cells(at))
    ]
    if len(found := sorted(_currencies(texts))) > 1:
        raise InputError(f"the prices are in {listed(found)}; write them all in one currency")
    priced = [headings[at] for at in columns if at in sheet.used and _speaks_of_cost(headings[at])]
    if len({_is_scaled(heading) for heading in priced}) > 1:
        raise InputError(f"{listed(list(map(quoted, priced)))} differ in scale; write both in full")


def _reaches(sheet: Sheet, column: int, noun: str) -> dict[int, float]:
    reaches = {}
    for row, value, unit in amounts(sheet, column, noun, DISTANCE):
        if not 0 < value < math.inf or (unit and not unit_in(unit)):
            problem = f"the reach is {quoted(row.cell(column))}"
            raise sheet.error(row, f"{problem}; give km above 0, or leave the cell blank", column)
        reaches[row.line] = value * KILOMETRES_IN[unit_in(unit) or "km"]
    return reaches


def _catalogue(sheet: Sheet) -> Catalogue:
    _check_one_currency(sheet)
    rows = [(row, _offer(sheet, row, values)) for row, _, values in sheet.records()]
    if not rows:
        raise InputError("holds no types of link; give the name, capacity and cost of each")
    installed = []
    if network := sheet.source.network:
        edges = [edge for _, edge in network.edges]
        installed = [_installed(sheet, edge) for edge in edges if "capacity" in edge]
        pairs = {(edge["source"], edge["target"]) for edge in edges}
        if not sheet.context.duplex and any(pair[::-1] not in pairs for pair in pairs):
            sheet.note("offered each module in each direction alone; `duplex=True` joins the two")
            rows += [(row, replace(o, source=o.target, target=o.source)) for row, o in rows]
            installed += [link.back() for link in installed]
    if installed:
        sheet.note(f"has {counted(len(installed), 'link')} of pre-installed capacity")
    return Catalogue(_told_apart(sheet, rows), installed)


def _installed(sheet: Sheet, edge: dict[str, Any]) -> NamedLink:
    source, target = (sheet.station(sheet.header, edge[end]) for end in ("source", "target"))
    return NamedLink(source, target, None, Rate.of(edge["capacity"], edge.get("capacity unit")))


def _offer(sheet: Sheet, row: Row, values: Sequence[Any]) -> Offer:
    name, capacity, cost, reach, per_km, source, target, _ = values
    for column, value, advice in ("capacity", capacity, ""), ("cost", cost, ", or 0 if it is free"):
        if value is None:
            whose = f"the type {quoted(name)}" if name else "this type"
            raise sheet.error(row, f"{whose} has no {column}; give it in a column {column}{advice}")
    if source or target:
        source, target = sheet.station(row, source or ""), sheet.station(row, target or "")
        if source == target:
            raise sheet.error(row, f"offers a link from {quoted(source)} to itself; remove it")
    name = name or f"{capacity:.12g} {unit_of(capacity) or ''}".rstrip()
    return Offer(name, capacity, cost, reach, per_km or None, source, target)


def _told_apart(sheet: Sheet, rows: Sequence[tuple[Row, Offer]]) -> tuple[Offer, ...]:
    """Give each offer its own name. Offers that share one are told apart by their pairs."""
    uses, offers = Counter(offer.name for _, offer in rows), dict[str, Offer]()
    for row, offer in rows:
        name = offer.name
        if offer.source and uses[name] > 1:
            name = f"{name} ({offer.source} – {offer.target})"
        if name in offers and row.line not in sheet.values[0]:
            name = f"{name} #{len(offers) + 1}"
        if name in offers:
            raise sheet.error(row, f"repeats the type {quoted(name)}; give each its own name")
        offers[name] = replace(offer, name=name)
    return tuple(offers.values())


class _End(Column):
    """Only the two headings together show which columns hold the ends."""

    def among(self, headings: Sequence[str]) -> list[int]:
        if ends := any_end_columns(list(headings)):
            return [ends[self.heading == "target"]]
        return super().among(headings)


_COST = Column("cost", [lambda text: _speaks_of_cost(text) > _speaks_of_length(text)], _prices)
_COST_PER_KM = Column(
    "cost_per_km",
    [lambda text: _speaks_of_length(text) and (_speaks_of_cost(text) or _currencies([text]))],
    _prices,
    matching(r".*\bper (?:km|mile)\b.*"),
)
_CURRENCIES = Column("currency", [matching("currency")], read_texts)
_COLUMNS = [
    Column("name", _NAMES, read_texts),
    Column("capacity", RATE_HEADINGS[:2], read_rates, speaks_of_rate),
    _COST,
    Column("reach", [_names_reach], _reaches, unit_in, "a type reaches any distance"),
    _COST_PER_KM,
    *(_End(end, [matching(end)], read_texts) for end in ("source", "target")),
    _CURRENCIES,
]
_SHEETS = ["catalogue", "catalog", "types", "prices"]
CATALOGUE = Description("types", _SHEETS, _COLUMNS, _catalogue, is_catalogue=True)
