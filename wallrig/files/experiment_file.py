"""The schema of test.toml: the specimen and what is done to it. docs/files.md describes each key."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from wallrig.files.axial_load import AxialLoad, LoadRange, PerShear, in_kN
from wallrig.files.history_table import HistoryTable
from wallrig.files.quantities import Amplitude, ForceRate, Height, Positive, Share, Size, Time
from wallrig.files.reinforced_tables import InfillTable, ReinforcedTable
from wallrig.files.safety_tables import LimitEntry, SafetyTable
from wallrig.files.schema import Count, Like, Lower, Number, Offered, Table, at_key, needed, refusal, word_of, written
from wallrig.files.simulation_table import SimulationTable
from wallrig.files.strength_table import CoatingTable, FrpTable, MasonryTable

VERTICAL_MODES = Offered(
    balanced="zero moment at a chosen height, 50 % for double bending",
    constant="a constant load on a cantilever",
    position="loaded, then the strokes held",
    fixed="double bending with a level beam",
    monitored="hand jacks, bars or springs",
)
_LOAD_IS_A_RESULT = ("position", "monitored")


class Specimen(Table):
    name: Annotated[str, Like('"Wall 1"')]
    length: Size
    height: Size
    thickness: Annotated[Size, Like('"190 mm"')]
    notes: str = ""
    earlier_test: str | None = None
    masonry: MasonryTable | None = None
    frp: FrpTable | None = None
    coating: CoatingTable | None = None
    reinforcement: ReinforcedTable | None = None
    infill: InfillTable | None = None

    @property
    def described(self) -> bool:
        """Whether its strength can be predicted."""
        return bool(self.masonry or self.reinforcement or self.infill)

    @model_validator(mode="after")
    def _one_kind_of_wall(self) -> Self:
        kinds = [key for key in ("masonry", "reinforcement", "infill") if getattr(self, key)]
        retrofits = [key for key in ("frp", "coating") if getattr(self, key)]
        for given in kinds, retrofits:
            if len(given) > 1:
                raise at_key(given[1], f"no model combines this with [specimen.{given[0]}]. Keep one of them")
        if retrofits and not self.masonry:
            raise at_key(retrofits[0], "is a retrofit of unreinforced masonry. Describe that in [specimen.masonry]")
        if self.masonry and (self.masonry.net_thickness or 0) > self.thickness * (1 + 1e-9):
            raise at_key("masonry", "its net_thickness is more than the specimen's thickness. Correct one")
        return self


class VerticalTable(Table):
    mode: Annotated[Literal["balanced", "constant", "position", "fixed", "monitored"], Lower, VERTICAL_MODES]
    load: Annotated[AxialLoad, Like(meaning="the axial force on the wall, the beam's weight included")]
    load_per_shear: PerShear = 0.0
    load_range: LoadRange | None = None
    zero_moment_height: Height = written("50 %")
    ramp_rate: ForceRate = written("10 kN/s")
    settle: Time = written("30 s")

    @classmethod
    def keys_unused(cls, given: Mapping[str, Any]) -> set[str]:
        if not (mode := word_of(given.get("mode"))):
            return set(cls.model_fields) - {"mode"}
        used = {
            "zero_moment_height": mode == "balanced",
            "ramp_rate": mode != "monitored",
            "load_per_shear": mode not in _LOAD_IS_A_RESULT,
            "load_range": mode not in _LOAD_IS_A_RESULT and bool(given.get("load_per_shear")),
        }
        return {key for key in used if not used[key]}

    @model_validator(mode="after")
    def _varies_within_a_range(self) -> Self:
        if self.load_per_shear and self.mode in _LOAD_IS_A_RESULT:
            raise at_key(
                "load_per_shear",
                f'needs servos that regulate the axial load, and in "{self.mode}" mode that load is a result of the '
                'test. Remove it, or use mode = "constant", "balanced" or "fixed"',
            )
        if self.load_per_shear and not self.load_range:
            raise refusal(needed("load_range", "load_per_shear"))
        return self

    def on(self, specimen: Specimen) -> Self:
        """With each stress made a force, on this wall's gross section."""
        area = specimen.length * specimen.thickness
        load, ends = in_kN(self.load, area), self.load_range and tuple(in_kN(end, area) for end in self.load_range)
        if ends and not ends[0] < ends[1]:
            raise at_key(
                "load_range", f"is {ends[0]:.4g} to {ends[1]:.4g} kN. Give the lower end first, then the higher"
            )
        if ends and self.load_per_shear and not ends[0] <= load <= ends[1]:
            raise at_key(
                "load_range",
                f"is {ends[0]:.4g} to {ends[1]:.4g} kN, and leaves out the `load` of {load:.4g} kN, which the wall has "
                "at zero shear. Give the least and the most axial load, the beam's weight included",
            )
        return self.model_copy(update={"load": load} | ({"load_range": ends} if ends else {}))


class StopTable(Table):
    strength_loss: Annotated[Share, Positive] | None = None
    drift: Amplitude | None = None
    after: Annotated[Time, Positive] | None = None
    action: Annotated[Literal["unload", "hold"], Lower] = "unload"


class ControlTable(Table):
    rate_hz: Number = Field(default=100, ge=10, le=2000)
    lateral_gain: Number | None = Field(default=None, gt=0)
    zero_load_cells: bool = True
    prove_signs: bool = True


class RecordingTable(Table):
    every: Count = Field(default=1, ge=1, le=1000)


class ExperimentFile(Table):
    rig: str = "rig.toml"
    units: Annotated[Literal["si", "us"], Lower, Offered(si="kN and mm", us="kip and inch")] = "si"
    specimen: Specimen
    history: HistoryTable | None = None
    vertical: VerticalTable | None = None
    stop: StopTable = written({})
    limits: list[LimitEntry] = Field(default=[], max_length=200)
    safety: SafetyTable = written({})
    control: ControlTable = written({})
    recording: RecordingTable = written({})
    simulation: SimulationTable = written({})

    @field_validator("vertical")
    @classmethod
    def _on_the_specimen(cls, vertical: VerticalTable | None, info: ValidationInfo) -> VerticalTable | None:
        specimen = info.data.get("specimen")
        return vertical.on(specimen) if vertical and specimen else vertical
