"""Opens the layer or table that a parameter names, and finds its fields."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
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
from .ground import on_earth
from .spreadsheets import SUFFIXES, TextTable

if TYPE_CHECKING:
    from .run import Run

FEATURES_BETWEEN_CHECKS = 2000


class Origin:
    """A feature source as the user gave it: selection, filter, joins and virtual fields included."""

    def __init__(self, run: Run, key: str) -> None:
        self.key, self._run = key, run
        self._copy: Any = None
        given: Any = run.parameters.get(key)
        self._source = run.algorithm.parameterAsSource(run.parameters, key, run.context)
        named = given.source if isinstance(given, QgsProcessingFeatureSourceDefinition) else given
        layer = run.algorithm.parameterAsVectorLayer({key: named}, key, run.context)
        self.file = file_of(layer) if layer else text_file(given)
        if self._source is None and self.file is None:
            raise QgsProcessingException(run.algorithm.invalidSourceError(run.parameters, key))
        opened = self._source is not None
        self.title = _title(self._source.sourceName() if opened else "", self.file, layer)
        self.name = f"{key} (“{self.title}”)"
        self.crs = on_earth(self._source.sourceCrs()) if opened else QgsCoordinateReferenceSystem()
        self.rights = " ".join([*layer.metadata().rights(), *layer.metadata().licenses()]) if layer else ""
        self.decimal_point = False
        if self.file and text_file(self.file) and (not opened or _is_whole_file(given, layer)):
            self._mend_text_table(self.file, layer)
        self.fields, self.wkb_type = self._source.fields(), self._source.wkbType()

    def field(self, name: str, parameter: str = "") -> int:
        """The index of a field. Letter case and spacing matter only where they tell two fields apart."""
        index = find_name(name, self.fields.names())
        if index is None:
            raise QgsProcessingException(
                f"{self.name} has no field “{name}”{f' ({parameter})' if parameter else ''}. "
                f"Its fields are: {listing(self.fields.names(), 20) or 'none'}."
            )
        return index

    def features(self, with_geometry: bool = True, fields: list[int] | None = None) -> Iterator[QgsFeature]:
        request = QgsFeatureRequest()
        if fields is not None:
            request.setSubsetOfAttributes(fields)
        if not with_geometry:
            request.setFlags(compat.WITHOUT_GEOMETRY)
        for number, feature in enumerate(self._source.getFeatures(request, compat.SKIP_VALIDITY_CHECKS)):
            if number % FEATURES_BETWEEN_CHECKS == 0:
                stop_if_cancelled(self._run.feedback)
            yield feature

    def close(self) -> None:
        """Let go of the file, which Windows would otherwise refuse to remove."""
        self._source = None
        self._copy = None

    def _mend_text_table(self, file: Path, layer: QgsVectorLayer | None) -> None:
        """Where GDAL misread the file, or could not open it, read a clean copy instead."""
        try:
            table = TextTable.read(file, layer.dataProvider().encoding() if layer else "")
            self.decimal_point = table.separator == ","
            header_found = layer and set(table.header()) <= {"", *layer.fields().names()}
            if header_found and table.encoding == "UTF-8" and not table.rows_above:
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
        if not self._copy.isValid():
            raise QgsProcessingException(
                f"{self.name} cannot be read as a table: it needs a header and rows."
            )
        self._source = QgsProcessingFeatureSource(self._copy, self._run.context)


def text_file(value: Any) -> Path | None:
    """The text table that a parameter's value is the path of, if it is one."""
    path = Path(value) if isinstance(value, (str, Path)) else None
    return path if path and path.suffix.lower() in SUFFIXES and path.is_file() else None


def _is_whole_file(given: Any, layer: Any) -> bool:
    """Whether GDAL reads the layer, and no selection, filter, join or virtual field would be lost with it."""
    if isinstance(given, QgsProcessingFeatureSourceDefinition) and (
        given.selectedFeaturesOnly or given.featureLimit >= 0 or getattr(given, "filterExpression", "")
    ):
        return False
    unchanged = not layer.subsetString() and not layer.isModified()
    return layer.providerType() == "ogr" and unchanged and layer.fields() == layer.dataProvider().fields()


def _title(name: str, file: Path | None, layer: Any) -> str:
    """QGIS names a layer that it opens for a run after its file, even if the file holds several."""
    if file is None or name not in ("", file.stem):
        return name or "unnamed"
    return (layer and _location(layer).get("layerName")) or file.name


def _location(layer: Any) -> dict[str, Any]:
    return QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())


def file_of(layer: Any) -> Path | None:
    """The file that a layer reads, if it has one."""
    path = _location(layer).get("path")
    return Path(path) if path and Path(path).is_file() else None


def find_name(wanted: str, names: list[str]) -> int | None:
    """The place of the one name that matches best: exactly, but for case and spacing, or as a Shapefile cuts it."""
    if wanted in names:
        return names.index(wanted)
    similar = [index for index, name in enumerate(names) if _folded(name) == _folded(wanted)]
    similar = similar or [index for index, name in enumerate(names) if name.lower() == wanted[:10].lower()]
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
