"""Turn words into a factor: which spellings are one label, and which mean missing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping

from gofport.files.table import tidy

MISSING = frozenset(
    {"", ".", "..", "?", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "null", "(null)", "<na>"}
    | {"#n/a", "#na", "#nv", "#null!", "\\n"}
)
# Among numbers these mean missing. Among labels they may be a level, such as no treatment.
MISSING_AMONG_NUMBERS = frozenset(
    {"none", "missing", "(missing)", "nil", "-", "--", "---", "\u2013", "\u2014"}
    | {f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz_"}
)
YES = frozenset({"yes", "y", "true", "t", "ja", "oui", "si", "sí", "sim", "wahr", "vrai"})
NO = frozenset({"no", "n", "false", "f", "nein", "nee", "nej", "non", "não", "falsch", "faux"})
_LOGICAL = (("true", "false"), ("wahr", "falsch"), ("vrai", "faux"), ("verdadero", "falso"))
_EVENT = re.compile(r"1|dead|death|died|case|event|positive|pos|present|success")
_NEGATION = re.compile(r"\b(no[tn]?|none|never|without|free|didn)\b|^(no[tn]?|un)")
DATE = re.compile(
    r"(\d{4}[./-]\d\d?[./-]\d\d?|\d\d?[./-]\d\d?[./-]\d{2,4}|(-?\d+ days?, )?\d\d?:\d\d)([ T:].*)?"
)
SHEET_ERROR = re.compile(r"#(DIV/0!|VALUE!|REF!|NAME\?|NUM!|SPILL!|CALC!|#{2,})")
MEASUREMENT = re.compile(r"[-+<>≤≥~($€£ ]*[.,]?\d.*")


def key(label: str) -> str:
    """What stays of a label when letter case, width, spacing and a full stop are set aside."""
    plain = unicodedata.normalize("NFKC", tidy(label)).casefold()
    return re.sub(r"(?<=[^\W\d])\.$", "", plain)


def merge_spellings(counts: Mapping[str, int]) -> dict[str, str]:
    """Map each spelling to the commonest one that has the same `key`.

    In a column of nothing but yes and no, Y and true are spellings of yes as well.
    """
    keys = {label: key(label) for label in counts}
    found = set(keys.values())
    if found <= YES | NO and found & YES and found & NO:
        keys = {label: "yes" if folded in YES else "no" for label, folded in keys.items()}
    usual: dict[str, str] = {}
    for label, _ in Counter(counts).most_common():
        usual.setdefault(keys[label], tidy(label))
    return {label: usual[folded] for label, folded in keys.items()}


def as_logical(texts: Collection[str]) -> dict[str, bool]:
    """What each text stands for, if all are a program's words for true and false."""
    found = {text.casefold() for text in texts}
    pair = next((pair for pair in _LOGICAL if found <= set(pair)), None)
    return {text: text.casefold() == pair[0] for text in texts} if pair else {}


def may_name_the_event(first: str, second: str) -> bool:
    """Whether a model might take the first of two labels for the event, going by the words."""
    words = re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", second)
    return bool(_EVENT.fullmatch(key(first)) or _NEGATION.search(key(words)))


def are_short_codes(labels: Collection[str]) -> bool:
    """Whether labels look like EU, AS and APAC, among which NA may be North America."""
    is_yes_no = set(map(key, labels)) <= YES | NO
    capitals = all(re.fullmatch("[A-Z]{2,5}", label) for label in labels)
    return capitals and not is_yes_no and any(len(label) == 2 for label in labels)


def in_order(labels: set[str]) -> list[str]:
    """Alphabetical order whatever the case, but no before yes: the second level is the event."""
    is_yes_no = {key(label) for label in labels} <= YES | NO
    return sorted(labels, key=lambda label: (is_yes_no and key(label) in YES, key(label), label))
