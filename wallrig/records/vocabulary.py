"""What laboratories call their channels.

Each list has a line or two for English, German, French, Spanish and Italian; one for Portuguese and Turkish; one for
Russian and Greek; and then Chinese, Japanese and Korean. Those last have no spaces, so their words have no `\\b`.
"""
# ruff: noqa: RUF001

import re
import unicodedata
from functools import cached_property, lru_cache

UNSPACED = "\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"  # kana, Chinese characters and hangul
_WORD = rf"[{UNSPACED}]+|[^\W\d_{UNSPACED}]+|\d+"
_VOICING = "\u3099\u309a"  # these make another kana, and are not accents


def _plain(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = (c for c in unicodedata.normalize("NFKD", text) if c in _VOICING or not unicodedata.combining(c))
    return unicodedata.normalize("NFC", "".join(letters)).casefold().replace("ı", "i").replace("∆", "δ")


@lru_cache(maxsize=8192)
def words(name: str) -> str:
    """Lower case, without accents, and with spaces where "TopDisp_2" has a capital, a digit or a sign."""
    text = _plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    return " ".join(re.findall(r"[a-z]+|\d+" if text.isascii() else _WORD, text))


def holds(name: str, part: str) -> bool:
    """Whether the words of `part` are among those of `name`."""
    text, wanted = words(name), words(part)
    if wanted.isascii() or wanted not in text:
        return f" {wanted} " in f" {text} "
    edge = rf"(?:\b|(?<=[{UNSPACED}])(?=[{UNSPACED}]))"
    return bool(re.search(edge + re.escape(wanted) + edge, text))


class Names:
    """Patterns for `words`, spelt as their languages are. Other scripts are slow to compile, so they wait for a use."""

    def __init__(self, *lines: str) -> None:
        self._lines = lines

    @cached_property
    def _latin(self) -> re.Pattern[str]:
        return re.compile("|".join(line for line in map(_plain, self._lines) if _has_latin(line)))

    @cached_property
    def _every(self) -> re.Pattern[str]:
        return re.compile(_plain("|".join(self._lines)))

    def search(self, text: str) -> bool:
        return bool((self._latin if text.isascii() else self._every).search(text))


def _has_latin(line: str) -> bool:
    return bool(re.search(r"(?<!\\)[a-z]", line))


DRIFT = Names(
    r"drift|deriv[ae]|distorsion|stockwerk|chord rotation|\bidr\b",
    r"distorção|ötele[nm]\w* oran|göreli (kat )?ötele",
    r"перекос|дрейф|дрифт|γωνιακή παραμόρφ|στροφή χορδής|ανηγμένη (σχετική )?μετα",
    r"位移角|位移比|[侧側]移[角率]|変形角|変位角|部材角|ドリフト|변위비|변위각|변형각|부재각",
)
# For each kind of quantity, from the surest name to the weakest.
_NAMES = {
    "force": (
        Names(
            r"force|kraft|fuerza|forza|\bload|load\b|last\b|belastung|\bcharge|carga|carico|shear|schub|\beffort",
            r"cortante|\bcorte\b|taglio|reaction|reaktion|reaccion|reazione",
            r"força|esforço|reação|carregamento|kuvvet|\byük(ü|leme)?\b|\bkesme\b|\btepki",
            r"нагрузк|\bсил[аы]\b|усили[ея]|реакци|δύναμη|φορτίο|τέμνουσα|αντίδραση",
            r"(?<![応应應圧压壓入出電电能加])力(?![点點])|(荷重|荷[载載]|[载載][荷重]|[负負][荷载載])(?![点點])",
            r"ロード|ベースシア|하중|(수평|전단|반|축|횡)력|힘",
        ),
        Names(r"^(f|p|v|q|h|f[hxy]|v[bx]|lc|kmd|р)\b"),
    ),
    "displacement": (
        Names(
            r"displ|\bdisp|disp\b|\bdsp|deflec|weg\b|verschieb|auslenk|durchbieg|\bdepl|fleche|\bdesp|flecha|\bspost",
            r"freccia",
            r"desloc|deflexão|yer ?değiş|ötele[nm](?!\w* oran)|\bsehim",
            r"перемещ|смещен|прогиб(?!омер)|μετατόπισ|μετακίνησ|\bβέλος|βύθιση",
            r"(位移|[変變变]位|[侧側]移)(?![角比率计計传傳]|セン)|[挠撓]度|たわみ|변위(?![계비각])|처짐",
        ),
        Names(
            r"stroke|positi|posici|posizi|lvdt|extension|elongat|deform|verform|travel|crosshead|traverse|\bhub\b",
            r"course|carrera|corsa|allong|alarg|allung|slip|string ?pot|wegauf|drift|deriv[ae]",
            r"\bcurso\b|posição|alongam|distorção|\bstrok\b|\bkonum|pozisyon|\buzama|şekil ?değiş|ötele[nm]",
            r"\bход\b|положени|деформац|удлинен|прогибомер|перекос|дрейф|дрифт|διαδρομή|\bθέση|παραμόρφ|επιμήκυνσ",
            r"位移|[変變变][位形]|[侧側]移|行程|位置|伸[长長び]|部材角|ストローク|ドリフト|변위|변형(?!률)|스트로크",
        ),
        Names(r"^(d|u|x|s|w|delta|δ|[du][hx])\b"),
    ),
    "time": (
        Names(
            r"time|zeit|\btemps|tiempo|\btempo\b|^t$|elapsed|dauer|duree",
            r"duração|\bzaman|\bsüre(si)?\b",
            r"\bврем(я|ени)\b|χρόνος|διάρκεια",
            r"[时時][间間刻]|시간|시각",
        ),
    ),
    "moment": (
        Names(
            r"moment(?!um|an)|\bmom\b|\botm\b",
            r"момент(?! врем)|\bροπή",
            r"[弯彎力]矩|モーメント|모멘트",
        ),
        Names(r"^(m|м|m[bxyz])\b"),
    ),
    "rotation": (
        Names(
            r"rotat|\brot\b|drehung|drehwinkel|rotacion|\bgiro\b|rotazion|theta",
            r"rotação|\bdönme|rotasyon",
            r"поворот|στροφή|^θ",
            r"[转轉]角|回転|旋[转轉]|회전",
        ),
        Names(r"\bangle|winkel|angolo|\bângulo|\baçı(sı)?\b|\bугол|γωνία|角|각도|^(r|γ)\b"),
    ),
}
CURVATURE = Names(r"curvat|krümm|courbure|eğrilik|кривизн|καμπυλότ|曲率|곡률")
TORSION = Names(r"\btor[qs]|twist|drehmoment|torção|burulma|\bкру[тч]|στρέψ|扭|トルク|ねじ[りれ]|비틀|토크")
SET_POINT = Names(
    r"command|\bcmd|set ?point|\bset\b|target|demand|desired|\bref(erence)?\b|soll|vorgabe|consign|comando|objetivo",
    r"riferimento|imposta",
    r"\balvo\b|referência|\bimposto\b|\bhedef|\bkomut|referans|\bistenen",
    r"\bзадан|уставк|команд|\bцелев|εντολή|στόχο|επιθυμητ",
    r"指令|命令|目[标標]|[设設]定|[给給]定|コマンド|목표|명령|지령|설정",
)
# Worked out from the measurement, or about it.
NOT_A_READING = Names(
    r"error|fehler|erreur|abweich|\brate\b|veloc|speed|geschw|vitesse|\bstep\b|stufe|\bcycles?\b|\bcount|limit",
    r"\bcase\b|\b(max|min)(imum)?\b|\bpeak|valley|envelope|backbone|amplitude|energ|stiff",
    r"\berro\b|\bpasso\b|\bciclos?\b|\b(máx|mín)im[ao]\b|\bpico\b|envoltória|rigidez",
    r"\bhata|\bhızı?\b|\badım|çevrim|döngü|\bmaks|\bzarf|genlik|enerji|rijitlik",
    r"ошибк|погрешн|скорост|\bшаг|ступен|\bциклы?\b|\bмакс|\bмин(\b|им)|\bпик|огибающ|амплитуд|энерги|жёсткост",
    r"σφάλμα|ταχύτητα|\bβήμα|\bκύκλο|μέγιστ|ελάχιστ|περιβάλλουσα|ενέργεια|δυσκαμψία",
    r"[误誤偏]差|速[度率]|步|循[环環][次数數]|最[大小]|峰|骨架|骨格|包[络絡]|幅[值値]|振幅|能量|耗能|[刚剛][度性]",
    r"ステップ|サイクル|ピーク|エネルギ|오차|속도|최[대소]|포락|에너지|강성",
)
# Quantities that follow the loading, and are neither a force nor a length.
OTHER_QUANTITY = Names(
    r"strain|\bsg\b|gau?ge|\bdms\b|dehnung|stress|spannung|\bacc|press|druck|volt|\btemp|\beps|\b[εσ]\b",
    r"напряж|давлен|ускорен|тензо|[应應応][变變力]|ひずみ|歪|[压壓圧]力|加速|[温溫]度|변형률|응력",
)

_BASE_SHEAR = (
    r"base shear|basisschub|(cortante|corte|taglio|tranchant) (\w+ ){0,2}bas(e|al)\b|taban kesme|τέμνουσα βάσης"
    r"|(сила|сдвиг) (в|у) основани|(基底|底部)剪力|ベースシア|밑면 ?전단"
)
_TOTAL = r"total|gesamt|\bsumme?\b|\bsoma\b|toplam|суммарн|\bсумма|\bобщ[аеи]|\b(συν)?ολικ|[总總総]|合[计計力]|합계|총"
_TOP = (
    r"\btop\b|kopf|\btete\b|sommet|sommita|\btesta\b|superior|\broof"
    r"|\btopo\b|\btepe|\büst\b|\bçatı|верх|\bκορυφ|(?<!斤)[顶頂]|[柱壁][头頭]|上[部端]|屋上|상[부단]"
)
_LATERAL = Names(
    r"later|\blat\b|\bhor(\b|iz)|orizz|shear|schub|cortante|taglio|tranchant|\btip\b",
    r"yatay|yanal|kesme kuvvet",
    r"\bгориз|боков|поперечн\w* (сил|нагр)|οριζόντ|πλευρικ|τέμνουσα",
    r"水平|[侧側横橫]向|[侧側]移|剪力|[せ剪]ん?断力|수평|횡|전단력",
    _TOP,
    _TOTAL,
    _BASE_SHEAR,
)
OTHER_AXIS = Names(
    r"\bvert|axial|assial|\bnormal|auflast|gravity|uplift|diagonal|out of plane|\boop\b|slip|sliding|prestress",
    r"precompr|vorspann",
    r"fora do plano|desliza|escorrega|düşey|dikey|eksenel|çapraz|köşegen|düzlem dışı|sıyrılma",
    r"\bверт|\bосев|продольн|нормальн|обжати|пригруз|диагонал|из плоскости|скольж",
    r"κατακόρυφ|αξονικ|διαγώνι|εκτός επιπέδου|ολίσθησ",
    r"[竖豎]|垂直|[鉛铅]直|上下|(?<![xy] )[轴軸]|面外|[对對対]角|滑|[すス][べベ]|浮き?上",
    r"수직|연직|축[력하방]|면외|대각|미끄",
)
_LOW = Names(
    r"foundation|footing|\bbase\b|bottom|\bfuss",
    r"fundação|\btaban|\btemel|\balt\b",
    r"основани|фундамент|\bниз|\bнижн|\bβάση|θεμέλ",
    r"底|基[础礎部]|地梁|[脚腳]|下[部端]|土台|スタブ|하[부단]|기초",
)
_AT_BASE = Names(_BASE_SHEAR)
WHOLE = Names(_TOTAL, _BASE_SHEAR, r"resultant|^v ?(b|base|tot)$")
ACTUATOR = Names(
    r"actua|\bact\b|\bjack|\bram\b|cylind|zylind|aktuator|\baktor|\bverin|\bgato\b|attuator|martinett|pist[oa]",
    r"atuador|macaco|aktüatör|kriko|veren",
    r"домкрат|цилиндр|привод|актуатор|έμβολο|επενεργητ|γρύλο",
    r"作[动動][器筒]|致[动動]器|千斤|油缸|ジャッキ|アクチュエ|加力機|가력기|액[추츄]에이터",
)
# Forces within the specimen or the rig, which load nothing from outside.
INTERNAL = Names(
    r"frict|reibung|hold ?down|anchor|anker|tendon|\bpt\b|\b(tie|rod|bolt|brace|strut|damper|bar)s?\b",
    r"atrito|tirante|sürtünme|ankraj|трени[ея]|анкер|τριβή|摩擦|[锚錨]|拉[杆桿]|アンカー|ボルト|ダンパー|마찰",
)
SIDE = Names(
    r"\d|\b(second|third|zweite\w?)\b|\b(north|south|east|west|left|right|front|back|rear|[abnsew])$",
    r"[东東西南北左右]|лев[аы]|прав[аы]",
)
STOREY = Names(
    r"floor|store?y|\blevel|upper|lower|geschoss|etage|niveau|\bpiso|planta|nivel|\bpiano",
    r"pavimento|\bandar|\bkat\b|этаж|ярус|όροφο|[层層階楼樓]|층|\d f\b",
    _TOP,
)


def says(name: str, names: Names) -> bool:
    return names.search(words(name))


def name_rank(name: str, kind: str) -> int:
    """0 for a name that says nothing of the kind; more for a surer one."""
    patterns = _NAMES[kind]
    return next((len(patterns) - i for i, pattern in enumerate(patterns) if says(name, pattern)), 0)


def is_sure(name: str, kind: str) -> bool:
    return says(name, _NAMES[kind][0])


def is_unknown(name: str) -> bool:
    others = (OTHER_QUANTITY, NOT_A_READING, SET_POINT, CURVATURE)
    return not any(name_rank(name, kind) for kind in _NAMES) and not any(says(name, other) for other in others)


def place_rank(name: str) -> int:
    """1 for the wall's lateral response, -1 for another axis or place, 0 if the name does not say."""
    if says(name, OTHER_AXIS) or (says(name, _LOW) and not says(name, _AT_BASE)):
        return -1
    return int(says(name, _LATERAL))
