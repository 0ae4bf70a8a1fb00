"""Find a table's header, and the columns that name a station or the two ends of a row."""

from collections.abc import Sequence

from lwm.inputs.formats.headed.description import Context, Description, Sheet, Source
from lwm.inputs.tables.ends import Ends, any_end_columns, end_columns, is_qualified, runs_backwards
from lwm.inputs.tables.headings import names_station
from lwm.inputs.tables.names import loose
from lwm.inputs.tables.numbers import has_numbers, is_number, is_text
from lwm.inputs.tables.table import Row, Table
from lwm.support.text import listed

_Layout = tuple[Sheet, Sequence[int]]


def header_index(table: Table, description: Description, context: Context) -> int | None:
    """Return the index of the row whose headings are those of the description, if there is one."""
    for index, row in enumerate(table.head):
        if description.is_catalogue:
            if sum(bool(each.among(row.cells)) for each in description.columns) > 1:
                return index
        elif not description.fields:
            if _name_columns(row) and any(each.among(row.cells) for each in description.columns):
                return index
        elif ends := any_end_columns(row.cells):
            # Sites may be called `Site A` and `Site B`, but then they recur or have a length.
            names = [_is_name(row.cell(at), row, table, context) for at in ends]
            is_lettered = end_columns(row.cells) is None
            if not (all(names) or (is_lettered and (any(names) or has_numbers(row)))):
                return index
        if sum(map(context.knows, row.cells)) > 1:
            break
    return None


def catalogue_rows(source: Source, description: Description, context: Context) -> _Layout:
    """Lay out a table in which no column has to name stations."""
    index = header_index(source.table, description, context) or 0
    return Sheet(source, context, index + 1, source.table.head[index]), []


def named_rows(source: Source, description: Description, context: Context) -> _Layout:
    """Lay out a table with one station in each row, and return the column of their names."""
    head = source.table.head
    index = header_index(source.table, description, context)
    # A bare list of names can still add stations that only forward.
    is_bare = head[0].extent == 1 and {context.knows(row.cell(0)) for row in head[1:]} != {True}
    if index is None and (source.is_exact or is_bare) and _name_columns(head[0]):
        index = 0
    sheet = Sheet(source, context, (index or 0) + 1, head[index or 0])
    ranks = {
        at: (len(set(filter(context.knows, sheet.cells(at)))), loose(heading) == "station")
        for at in _name_columns(sheet.header)
        if (heading := sheet.header.cell(at)) or any(map(context.knows, sheet.cells(at)))
    }
    if index is None or not ranks:
        others = listed([each.heading for each in description.columns])
        example = '`rename="OLD=NEW"`' if ranks else sheet.advice(0, "station")
        remedy = f"head its columns station and any of {others}, as {example} does"
        raise sheet.error(sheet.header, f"is no table of {description.noun}; {remedy}")
    best = [at for at, rank in ranks.items() if rank == max(ranks.values())]
    are_alike = len({tuple(map(loose, sheet.cells(at))) for at in best}) == 1
    return sheet, [sheet.take(best[:1] if are_alike else best, "station") or 0]


def paired_rows(source: Source, description: Description, context: Context) -> _Layout:
    """Lay out a table with two ends in each row, and return their columns."""
    index = 0 if source.is_exact else header_index(source.table, description, context)
    if index is None:
        sheet = _without_known_header(source, description, context)
    else:
        sheet = Sheet(source, context, index + 1, source.table.head[index])
    _set_counts_aside(sheet)
    ends = _ends_by_heading(sheet) or _ends_by_content(sheet, description)
    sheet.used.update(ends)
    if not sheet.header.cells:
        further = [at for at in sheet.unused() if at > ends[1] and sheet.cells(at)]
        headings = ["source", "target", description.bare_numbers][: len(description.fields)]
        named = dict(zip([*ends, *further], headings, strict=False))
        sheet.header.cells.extend(named.get(at, "") for at in range(max(named) + 1))
    return sheet, ends


def _name_columns(row: Row) -> list[int]:
    """Return the columns that may name stations, such as an index that pandas left unheaded."""
    found = [at for at, heading in enumerate(row.cells) if names_station(heading)]
    return found or ([] if row.cell(0) else [0])


def _is_name(cell: str, row: Row, table: Table, context: Context) -> bool:
    others = (each for other in table.head if other.filled != row.filled for each in other.cells)
    return context.knows(cell) or loose(cell) in map(loose, others)


def _without_known_header(source: Source, description: Description, context: Context) -> Sheet:
    """Lay out a table in which no headings name the two ends.

    A first row of words that occur nowhere else is a header, unless it may be a misspelling.
    """
    table, head = source.table, source.table.head
    wide = (at for at, row in enumerate(head) if row.filled[1:] or context.knows(row.filled[0]))
    start = next((at for at in wide if head[at].filled[1:] or not has_numbers(head[at])), 0)
    first = head[start]
    below = {loose(cell) for row in table.rows_from(start + 1) for cell in row.filled}
    is_data = has_numbers(first) or any(map(context.knows, first.filled))
    if is_data or not below or not below.isdisjoint(map(loose, first.filled[:2])):
        return Sheet(source, context, start, None)
    if first.filled[2:] or any(each.among(first.cells) for each in description.columns):
        return Sheet(source, context, start + 1, first)
    return Sheet(source, context, start + description.is_fibre_map, None)


def _set_counts_aside(sheet: Sheet) -> None:
    """Set aside a first row that only counts the nodes and the edges of the list below it."""
    first, *rows = sheet.rows or [sheet.header]
    if len(rows) < 2 or len(first.filled) != 2 or not all(map(str.isdecimal, first.filled)):
        return
    names = {cell for row in rows for cell in row.filled[:2]}
    fits = [str(len(names)) in first.filled, str(len(rows)) in first.filled]
    is_narrow = all(row.filled[2:] for row in rows)
    are_counts = any(fits) if is_narrow else all(fits) and not sheet.header.cells
    if sheet.source.is_exact or not are_counts:
        return
    if not is_narrow and names.issuperset(first.filled):
        problem = "may be a pair of ends, or count the nodes and the edges"
        raise sheet.error(first, f"{problem}; put the line `source target` above the pairs")
    sheet.asides.append(sheet.rows.pop(0))


def _ends_by_heading(sheet: Sheet) -> Ends | None:
    """Return the columns that are headed like the two ends, if there are any.

    Several pairs may be headed like ends, as in `from, to, source`. Their cells then decide.
    """
    headings, directory = sheet.header.cells, sheet.context.directory
    if not (first := any_end_columns(headings)):
        return None
    pairs = [first]
    for hidden in first, first[:1], first[1:]:
        pair = any_end_columns(["" if at in hidden else text for at, text in enumerate(headings)])
        pairs += [pair] if pair and not is_qualified(headings[pair[0]]) else []

    def rank(pair: Ends) -> tuple[int, bool]:
        sources, targets = columns = [set(sheet.cells(at)) for at in pair]
        known = sum(any(map(sheet.context.knows, each)) for each in columns)
        return known, not known and bool(sources & targets)

    best = max(pairs, key=rank)
    for rival in (pair for pair in pairs if pair != best and rank(pair) == rank(best)):
        positions = [list(map(directory.find, sheet.cells(at))) for at in (*best, *rival)]
        if positions[:2] != positions[2:]:
            raise sheet.in_doubt([sorted({*best} - {*rival}), sorted({*rival} - {*best})], "ends")
    # Headings such as `side_a_name` may stand above ports, beside two columns of stations.
    is_beside = not rank(best)[0] and not sheet.source.names and len(_with_stations(sheet)) == 2
    return None if is_beside else best


def _with_stations(sheet: Sheet) -> list[int]:
    """Return the columns that name a station. A number may be one by chance, and does not count."""
    texts = {at: filter(is_text, set(sheet.cells(at))) for at in range(sheet.width)}
    return [at for at, cells in texts.items() if any(map(sheet.context.knows, cells))]


def _ends_by_content(sheet: Sheet, description: Description) -> Ends:
    """Take as ends the two columns of stations, or else the first two after any of row ids."""
    header, stations = sheet.header, sheet.context.stations
    valued = {at for each in description.columns for at in each.among(header.cells)}
    free = [at for at in range(sheet.width) if at not in valued and sheet.cells(at)]
    columns = named if len(named := _with_stations(sheet)) == 2 else free
    first, second, third, *_ = [set(sheet.cells(at)) for at in columns[:3]] + [set()] * 3
    if 2 < len(first) == len(sheet.rows) and 2 * len(second & third) > len(second | third):
        if not first.isdisjoint(second):
            raise _unclear_ends(sheet, columns, f", or drop ids with {sheet.advice(columns[0])}")
        columns = columns[1:]
    is_length = not any(map(is_number, [*first, *stations])) and all(map(is_number, second))
    if len(columns) < 2 or (is_length and not third):
        raise _unclear_ends(sheet, [0, 1])
    source, target = columns[:2]
    if runs_backwards(header.cell(source), header.cell(target)):
        source, target = target, source
    if header.cells or columns[:2] != free[:2]:
        sheet.note(f"took the columns {sheet.called(source)}, {sheet.called(target)} as the ends")
    return source, target


def _unclear_ends(sheet: Sheet, columns: Sequence[int], otherwise: str = "") -> Exception:
    renames = f"{sheet.advice(columns[0], 'source')} {sheet.advice(columns[1], 'target')}"
    problem = f"cannot tell the two ends; head their columns, as with {renames}{otherwise}"
    return sheet.error(sheet.header, problem)
