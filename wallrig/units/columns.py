"""The units of a foreign record's columns. A short table, since "t", "ms" and "kn" mean other things to pint."""
# ruff: noqa: RUF001, RUF002

import math
import re
import unicodedata

from wallrig.errors import InputError
from wallrig.units.conversion import convert

_LBF, _KGF = 4.4482216152605e-3, 9.80665e-3  # kN, exact by definition
_MULTIPLIER = re.compile(r"[x×*]? ?(?:(?:10\^?|1e)(-?[1-9])|(10+|0?[.,]0*1)|1/(10+))(?!\d) ?(\D*)", re.I)


def _bare(unit: str) -> str:
    return re.sub(r"[\s.·⋅∙•・*×^_−-]", "", unicodedata.normalize("NFKC", unit))


def _multiplied(unit: str) -> tuple[float, str]:
    """A power of ten before a unit, as in ×10-3 rad, 0.01 mm and 1/1000 rad, and the rest. 10³ has become 103."""
    if not (match := _MULTIPLIER.fullmatch(unicodedata.normalize("NFKC", unit).replace("−", "-").strip())):
        return 1.0, unit
    power, plain, over, rest = match.groups()
    factor = 10.0 ** int(power) if power else 1 / float(over) if over else float(plain.replace(",", "."))
    return factor, rest or ("ratio" if factor < 1 else "")


def _table(sizes: dict[str, float]) -> dict[str, float]:
    return {_bare(unit).casefold(): size for spellings, size in sizes.items() for unit in spellings.split()}


OWN = {"force": "kN", "displacement": "mm", "time": "s"}
STAND_IN = {"force": "moment", "displacement": "rotation"}
"""What the wall's height turns into each of the pair."""
EXAMPLES = {
    "force": "kN, N, kip, lbf or tf, or for a moment kNm or kip-in",
    "displacement": "mm, m, in, or for a drift or a rotation %, ratio, rad or deg",
}
_FORCES = _table({
    "kn kilonewton kilonewtons quilonewton кн kν κν 千牛 千牛顿 千牛頓 キロニュートン 킬로뉴턴": 1,
    "n newton newtons н ν 牛 牛顿 牛頓 ニュートン 뉴턴": 1e-3, "dan дан": 1e-2, "mn мн 兆牛": 1e3,
    "kip kips klb klbf": 1000 * _LBF, "lbf lb lbs pound pounds": _LBF,
    "kgf kg kp кгс кг 千克力 公斤力 千克 公斤": _KGF,
    "t tf tonf tonne tonnes tonnef tonneforce тс т тонн 吨 噸 吨力 噸力 公噸 トン 톤 τόνοι": 1000 * _KGF,
})  # fmt: skip
_LENGTHS = _table({
    "mm millimeter millimeters millimetre millimetres milimetre milímetros мм χλστ χιλ χιλιοστά": 1,
    "毫米 公釐 公厘 ミリ ミリメートル 밀리미터": 1,
    "cm centimeter centimeters centimetre centimetres santimetre centímetros см εκ εκατοστά 厘米 釐米 公分 センチ": 10,
    "m meter meters metre metres metros м μέτρα 米 公尺 メートル 미터": 1000,
    "\u03bcm um micron microns mikron мкм 微米": 1e-3, "in inch inches": 25.4, "ft": 304.8, "mil mils": 0.0254,
})  # fmt: skip
_ARMS = {unit: _LENGTHS[unit] for unit in ("mm", "cm", "m", "in", "inch", "ft", "мм", "см", "м", "毫米", "米")}
_DRIFTS = _table({
    "% percent %drift %rad": 0.01, "‰ mrad мрад 毫弧度": 1e-3,
    "ratio rad radian radians radyan radianos рад 弧度 ラジアン mm/mm m/m in/in": 1,
})  # fmt: skip
_SIZES = {
    "force": _FORCES,
    "displacement": _LENGTHS,
    "time": _table({
        "s sec secs second seconds sek sekunde sekunden seg segundos sn saniye с сек δευτ δευτερόλεπτα 秒 초": 1,
        "ms msec мс 毫秒 ミリ秒": 1e-3, "\u03bcs мкс 微秒": 1e-6,
        "min minute minutes minutos dk dakika мин λεπτά 分 分钟 分鐘 분": 60,
        "h hr hrs hour hours horas ч час ώρες 小时 小時": 3600,
    }),
    "drift": _DRIFTS,
    "rotation": _DRIFTS | _table({"° deg degree degrees graus derece град μοίρες 度 도": math.pi / 180}),
    "moment": {
        spelling: force_size * arm_size
        for force, force_size in (_FORCES | {"k": 1000 * _LBF}).items()
        for arm, arm_size in _ARMS.items()
        for spelling in (force + arm, *[arm + force] * (arm in ("in", "inch", "ft")))
        if spelling != "km"
    },
}  # fmt: skip


def size_of(unit: str, kind: str) -> float | None:
    """One `unit` in kN, mm, s, kN mm, rad or, for a drift, wall heights. None for another kind, and for "ton"."""
    factor, unit = _multiplied(unit)
    if unit in ("nm", "нм"):  # only the case tells these from newton metres, and millinewtons from meganewtons
        return None
    size = _SIZES[kind].get((bare := _bare(unit)).casefold())
    return size and factor * size / (1e9 if bare.startswith(("mN", "мН")) else 1)


def kind_of(unit: str) -> str | None:
    """A drift counts as a rotation."""
    return next((kind for kind in _SIZES if kind != "drift" and size_of(unit, kind)), None)


def is_stated(unit: str) -> bool:
    return bool(unit.strip("- "))


def check_flag(unit: str | None, role: str) -> None:
    if unit is not None and kind_of(unit) not in (role, STAND_IN[role]):
        raise InputError(f"--{role}-unit: {unit!r} is not a unit of {role}. Give {EXAMPLES[role]}.")


def height_mm(text: str) -> float:
    try:
        height = convert(text, "mm", "1800 mm")
    except ValueError as error:
        raise InputError(f"--height: {error}.") from None
    if height <= 0:
        raise InputError(f'--height: {text!r} is not more than zero. Write it like "1800 mm".')
    return height
