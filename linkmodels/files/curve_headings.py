"""What a heading in a link curve's table names."""

import functools
import re

RATE_UNIT = r"\b([kmg]?) ?(?:(?:bits?|b) ?(?:/|per) ?s(?:ec(?:ond)?)?|bits? s|bps)"
PER_HZ = r" ?(?:/|per)? ?hz\b"
ELEMENT_UNIT = (
    r"\bbpcu\b|\b(?:bits?|b) ?(?:/|per|per-)? ?(?:res?|sym(?:b|bol)?|(?:data |resource )?element|channel use|c\.?u)\b"
)

# These match a heading's `words`. A name may run into a number, as in BLER2.
_SINR = re.compile(r"\b(?:sinr|snir|snr|sir|cinr|cnr|c/i|c/n|s/n|es ?/? ?n[0o])s?(?:db)?(?![a-z])")
_EBNO = re.compile(r"\beb ?(?:/|over)? ?n ?[0ot]|\bsnr per bit|^sn ?r ?b(?:it)?\b")
_KINDS = {
    "bits": re.compile(ELEMENT_UNIT),
    "efficiency": re.compile(rf"efficiency|\bse\d*\b|\bspec(?:tral)?\.? ?eff|{RATE_UNIT}{PER_HZ}"),
    "bler": re.compile(
        r"(?<![a-z]{3})bler|\bfer\d*\b|^per\d*\b(?![ -](?:user|ue|cell|p?rb|layer|stream))"
        r"|\b(?:block|frame|packet) ?error|^error ?rate"
    ),
    "throughput": re.compile(rf"throughput|goodput|\b(?:tput|thr?pt?)\d*\b|\b(?:bit|data) ?rate|^rate\b|{RATE_UNIT}\b"),
}
_BLOCKS = r"(?:block|blk|frame|packet|pkt|tb)"
_COUNT = r"(?:(?:n|nb|no\.?|num|number|total)(?: of)? ?)?"
_ERRORS = re.compile(rf"{_COUNT}(?:{_BLOCKS}s? ?)?(?:err|errs|errors?)(?: count)? ?(\d*)")
_TRIALS = re.compile(rf"{_COUNT}(?:trials?|{_BLOCKS}s)(?: sent)? ?(\d*)")
_SPREAD = re.compile(
    r"\b(?:ci\d*|conf(?:idence)?|interval|low?|lower|hi|high|upper|[lu]b|bound|limit|std|stdev|dev|stderr|sem|sigma"
    r"|var|variance)\b"
)


def spaced(heading: str) -> str:
    """The heading with snake_case and camelCase as separate words."""
    return re.sub(r"_|(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z])(?=[A-Z]{3})|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", heading[:200])


@functools.lru_cache(maxsize=4096)
def words(heading: str) -> str:
    """The heading as separate words in lower case."""
    return " ".join(spaced(heading).lower().lstrip("#% ").split())


def names_sinr(heading: str) -> bool:
    """Whether the heading names a ratio of signal to noise per symbol."""
    return bool(_SINR.search(words(heading))) and not names_ebno(heading)


def starts_with_sinr(heading: str) -> bool:
    """Whether the heading starts with SNR or SINR and runs on into an unknown word, as in SNRout."""
    return bool(re.match(r"(?i)[#% ]*si?nr[a-z]", heading)) and not names_sinr(heading) and not names_ebno(heading)


def names_ebno(heading: str) -> bool:
    """Whether the heading names Eb/N0, the ratio of signal to noise per bit."""
    return bool(_EBNO.search(words(heading)))


def kind_named(heading: str) -> str | None:
    """The kind of curve that the heading names."""
    return next((kind for kind, pattern in _KINDS.items() if pattern.search(words(heading))), None)


def names_bit_errors(heading: str) -> bool:
    """Whether the heading names a bit or symbol error rate, which does not give the block error rate."""
    return bool(re.search(r"\b[bs]er\d*\b|\b(?:bit|symbol) ?err", words(heading)))


def errors_round(heading: str) -> str | None:
    """The number that ends the heading of a block error count, or "" if it has none; None for other headings."""
    return match[1] if (match := _ERRORS.fullmatch(words(heading))) else None


def trials_round(heading: str) -> str | None:
    """The number that ends the heading of a count of blocks sent, or "" if it has none; None for other headings."""
    return match[1] if (match := _TRIALS.fullmatch(words(heading))) else None


def is_spread(heading: str) -> bool:
    """Whether the heading has a word for a confidence limit or a deviation."""
    return bool(_SPREAD.search(words(heading)))


def subject(heading: str) -> str:
    """The heading without its words of statistics, so that 'BLER mean' and 'BLER 95% CI low' have one subject."""
    return "".join(re.findall(r"[^\W_]+", re.sub(r"\b(?:mean|avg|9[059])\b", "", _SPREAD.sub("", words(heading)))))


def names_scheme(heading: str) -> bool:
    """Whether the heading names a CQI or MCS index."""
    return bool(re.search(r"\b(?:cqi|i?mcs)(?:index|idx)?\b(?! ?(?:table|\d))", words(heading)))


def names_modulation(heading: str) -> bool:
    """Whether the heading names the modulation or its order."""
    return bool(re.search(r"\b(?:modulation|mod|q ?m)\b", words(heading)))


def names_code_rate(heading: str) -> bool:
    """Whether the heading names the code rate."""
    return bool(re.search(r"cod\w* ?rate|^r(?:ate)?\b", words(heading)))


def names_setting(heading: str) -> bool:
    """Whether the heading names a setting that is usually constant along one curve."""
    adapted = r"\b(?:category|table|block|tbs|cbs|layers|rank|p?rbs?|code ?rate)\b"
    if names_scheme(heading) or names_modulation(heading) or names_condition(heading):
        return True
    return bool(re.search(adapted, words(heading)))


def names_condition(heading: str) -> bool:
    """Whether the heading names the channel or the equipment, which not even link adaptation changes along a curve."""
    conditions = r"channel|fading|profile|speed|doppler|scenario|case|receiver|mimo|branches|antennas?|n? ?[rt]x"
    return bool(re.search(rf"\b(?:{conditions})\b", words(heading))) and kind_named(heading) is None
