"""What the wall is made of: one list that chooses which of the specimen's tables there are."""

from typing import Any

from wallrig.app.editor.fields import ChoiceField
from wallrig.app.editor.files import Files
from wallrig.app.editor.keys import Key
from wallrig.app.editor.offers import Choices
from wallrig.files.editing import value_at, with_value
from wallrig.files.shapes import Shape
from wallrig.files.source import Source

SPECIMEN = ("specimen",)
MATERIALS: Choices = [
    ((), "Not described"),
    (("masonry",), "Unreinforced masonry"),
    (("masonry", "frp"), "Masonry with FRP"),
    (("masonry", "coating"), "Masonry with a concrete coating"),
    (("reinforcement",), "Reinforced masonry"),
    (("infill",), "Infilled frame"),
]
TABLES = [*dict.fromkeys(table for tables, _ in MATERIALS for table in tables)]


class MaterialField(ChoiceField):
    def __init__(self, files: Files) -> None:
        super().__init__(files, Key("test", (*SPECIMEN, "material"), Shape.of(str)))

    def current(self) -> tuple[Choices, int]:
        given = self.files.given("test", SPECIMEN).keys() & TABLES
        return MATERIALS, next((n for n, (tables, _) in enumerate(MATERIALS) if {*tables} == given), -1)

    def write(self, value: Any) -> bool:
        """A new table starts empty, since a guess at a material would give a strength that nothing supports."""

        def change(source: Source) -> Source:
            for table in TABLES:
                given = value_at(source.parse(), place := (*SPECIMEN, table))
                if (table in value) == (given is None):
                    source = with_value(source, place, {} if given is None else None)
            return source

        return self.files.edit({"test": change}, SPECIMEN, self)
