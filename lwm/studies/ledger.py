"""The rows of a comparison so far, kept in its file so that a kill loses none."""

import hashlib
import os
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path

import pandas as pd
from filelock import FileLock

from lwm.solving.registry import METHODS
from lwm.studies.columns import Row, solved, typed
from lwm.studies.files import check_rewritable, data_file, read_runs, runs_suffix, store_runs
from lwm.studies.gaps import check_bounds, with_gaps
from lwm.support.errors import InputError
from lwm.support.files import PathLike, check_writable


class Ledger:
    def __init__(
        self, out: PathLike | None, relabelled: Mapping[str, str], labels: Mapping[str, str]
    ) -> None:
        """Open the ledger.

        `relabelled` maps earlier releases' variants and ids to current ones, and `labels` maps the
        key of each method that is compared to its label.
        """
        self._relabelled, self._labels = relabelled, labels
        self._files = [] if out is None else _files_for(Path(out).expanduser())
        for path in self._files:
            check_writable(path)
        self._runs = typed(pd.DataFrame())
        self._reload()
        for listing in self._files[1:]:
            if len(self._runs):  # The report may be older than its data, or deleted.
                store_runs(self._runs, listing)
            elif _has_content(listing) and not _has_content(self._files[0]):
                raise InputError(
                    f"{out} exists, and has no runs beside it in {self._files[0].name}; "
                    "delete it, or save the runs under another name"
                )

    def finished(self) -> set[str]:
        """Return the ids of the runs that gave a design. A run that failed is tried again."""
        return set(solved(self._runs)["run_id"])

    def add(self, row: Row) -> None:
        """Keep a run, even one that refutes a bound in the file, which is then an error."""
        with _lock_on(self._files[0]) if self._files else nullcontext():
            self._reload()  # another process may be adding to the same file
            self._append(row)
            for path in self._files:
                store_runs(self._runs, path)
        check_bounds(self._runs)

    def rows(self, run_ids: Sequence[str]) -> pd.DataFrame:
        """Return the rows that `run_ids` have, in that order."""
        order = self._runs["run_id"].map({run_id: place for place, run_id in enumerate(run_ids)})
        return self._runs.loc[order.dropna().sort_values().index].reset_index(drop=True)

    def _append(self, row: Row) -> None:
        if row["run_id"] not in self.finished():
            kept = self._runs[self._runs["run_id"] != row["run_id"]]
            added = typed(pd.DataFrame([row]))
            self._runs = with_gaps(typed(pd.concat([kept, added])) if len(kept) else added)

    def _up_to_date(self, runs: pd.DataFrame) -> pd.DataFrame:
        variants = (runs["matrix"] + runs["variant"]).map(self._relabelled.get)
        ids = runs["run_id"].map(self._relabelled.get)
        runs = runs.assign(
            variant=runs["variant"].mask(variants.notna(), variants),
            run_id=runs["run_id"].mask(ids.notna(), ids),
        )
        return with_gaps(typed(self._with_labels(runs)))

    def _with_labels(self, runs: pd.DataFrame) -> pd.DataFrame:
        """Give a method's earlier runs its label, and take that label from any other method's."""
        old, key = runs["method"], runs["method_key"].fillna(runs["method"])
        is_ours = old.isin(METHODS) | (old == runs["ran_as"]).fillna(False)
        kept = old.mask(old.isin(self._labels.values()), old + " (" + key + ")")
        new = key.map(self._labels.get).astype(old.dtype).fillna(kept).where(is_ours, old)
        is_changed = (new != old).astype(bool)
        return runs.assign(
            method=new,
            ran_as=runs["ran_as"].mask(is_changed, new),
            method_key=runs["method_key"].mask(is_changed, key),
        )

    def _reload(self) -> None:
        if self._files and _has_content(self._files[0]):
            try:
                self._runs = self._up_to_date(read_runs(self._files[0]))
                check_rewritable(self._files[0])
            except InputError as error:
                raise InputError(f"{error}, or save the runs under another name") from None


def _files_for(out: Path) -> list[Path]:
    """List the file that holds the data, and then `out` if it is only for people to read."""
    runs_suffix(out)
    return list(dict.fromkeys([Path(data_file(out)), out]))


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _lock_on(path: Path) -> FileLock:
    """Return a lock that lies outside the user's folder, since it cannot be deleted safely."""
    name = hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:16]
    return FileLock(Path(tempfile.gettempdir()) / f"lwm-{name}.lock")
