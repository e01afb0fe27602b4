"""Opens the layer or table that a parameter names, and finds its fields."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ..engine.wording import count, listing
from . import compat
from .child import stop_if_cancelled
from .spreadsheets import SUFFIXES, TextTable

if TYPE_CHECKING:
    from .run import Run

FEATURES_BETWEEN_CHECKS = 2000


class Origin:
    """A feature source as the user gave it: selection, filter, joins and virtual fields included."""

    def __init__(self, run: Run, key: str) -> None:
        self.key, self._run = key, run
        self._source = run.algorithm.parameterAsSource(run.parameters, key, run.context)
        if self._source is None:
            raise QgsProcessingException(run.algorithm.invalidSourceError(run.parameters, key))
        given: Any = run.parameters.get(key)
        defined = isinstance(given, QgsProcessingFeatureSourceDefinition)
        layer = run.algorithm.parameterAsVectorLayer(
            {key: given.source if defined else given}, key, run.context
        )
        self.file = file_of(layer)
        self.title = self._source.sourceName() or (self.file.name if self.file else "unnamed")
        self.name = f"{key} (“{self.title}”)"
        self.crs, self.wkb_type = self._source.sourceCrs(), self._source.wkbType()
        self.rights = " ".join([*layer.metadata().rights(), *layer.metadata().licenses()]) if layer else ""
        self.decimal_point = False
        narrowed = defined and (
            given.selectedFeaturesOnly or given.featureLimit >= 0 or getattr(given, "filterExpression", "")
        )
        is_text = (
            self.file is not None and self.file.suffix.lower() in SUFFIXES and layer.providerType() == "ogr"
        )
        if (
            is_text
            and not narrowed
            and not layer.subsetString()
            and layer.fields() == layer.dataProvider().fields()
        ):
            self._mend_text_table(layer)
        self.fields = self._source.fields()

    def field(self, name: str, parameter: str = "") -> int:
        """The index of a field. Letter case and spacing matter only where they tell two fields apart."""
        index = find_name(name, self.fields.names())
        if index is None:
            raise QgsProcessingException(
                f"{self.name} has no field “{name}”{f' ({parameter})' if parameter else ''}. "
                f"Its fields are: {listing(self.fields.names(), 20) or 'none'}."
            )
        return index

    def features(self, with_geometry: bool = True) -> Iterator[QgsFeature]:
        request = QgsFeatureRequest()
        if not with_geometry:
            request.setFlags(compat.WITHOUT_GEOMETRY)
        for number, feature in enumerate(self._source.getFeatures(request, compat.SKIP_VALIDITY_CHECKS)):
            if number % FEATURES_BETWEEN_CHECKS == 0:
                stop_if_cancelled(self._run.feedback)
            yield feature

    def close(self) -> None:
        """Let go of the file, which Windows would otherwise refuse to remove."""
        self._source = self._copy = None

    def _mend_text_table(self, layer: QgsVectorLayer) -> None:
        """Where GDAL misread the file, read a clean copy instead."""
        try:
            table = TextTable.read(Path(str(self.file)), layer.dataProvider().encoding())
            self.decimal_point = table.separator == ","
            names = [name for name in table.header() if name]
            if (
                table.encoding == "UTF-8"
                and set(names) <= set(layer.fields().names())
                and not table.rows_above
            ):
                return
            copy = self._run.job / f"{self.key}.csv"
            table.save_clean(copy)
        except csv.Error as error:
            raise QgsProcessingException(f"{self.name} cannot be read as a table: {error}.") from None
        if table.guessed_encoding:
            self._run.warn(
                f"{self.name} is not in UTF-8, and was read as {table.encoding}. Check any accents."
            )
        if table.rows_above:
            self._run.warn(f"{self.name}: skipped {count(table.rows_above, 'row')} above the header.")
        self._copy = QgsVectorLayer(str(copy), self.key, "ogr")
        self._source = QgsProcessingFeatureSource(self._copy, self._run.context)
        self.wkb_type = self._source.wkbType()


def file_of(layer: Any) -> Path | None:
    """The file that a layer reads, if it has one."""
    path = layer and QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get(
        "path"
    )
    return Path(path) if path and Path(path).is_file() else None


def find_name(wanted: str, names: list[str]) -> int | None:
    """The place of the one name that matches best: exactly, or but for case and spacing."""
    if wanted in names:
        return names.index(wanted)
    similar = [index for index, name in enumerate(names) if _folded(name) == _folded(wanted)]
    return similar[0] if len(similar) == 1 else None


def is_blank(value: Any) -> bool:
    return compat.plain(value) is None or (isinstance(value, str) and not value.strip())


def label_of(value: Any) -> str:
    """An id or other value as the user would write it."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value.toString() if hasattr(value, "toString") else str(value)


def _folded(name: str) -> str:
    return re.sub(r"[\s_]+", "_", name.strip(" \t\u00a0\ufeff").casefold())
