"""Shows a message without its names and booking references.

A refused message follows no grammar, so nothing here looks for names. It keeps what is plainly structure and
masks all the rest, letter for letter, so lines and columns stay where a refusal says they are.
"""

import re
from typing import Final

from lanecast.aviation.message_types import TYPE_B_TYPES
from lanecast.records.raw import decode_message

_LETTER = re.compile(r"[^\W_]")
_FLIGHT = r"(?:[A-Z]{2,3}|[A-Z][0-9]|[0-9][A-Z]) ?[0-9]{1,5}[A-Z]?"
_DATE = r"[0-9]{1,2}(?:(?:JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC)(?:[0-9]{2})?)?"
_ADDRESS = r"[A-Z]{3}[A-Z0-9]{4}"
_ISO_TIME = r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9:.]{5,18}(?:Z|[+-][0-9:]{2,5})?)?"
_WORDS = (
    f"{'|'.join(sorted(TYPE_B_TYPES))}|COR|PDM|NIL|ZCZC|NNNN|ENDPTM|(?:END)?PART ?[0-9]{{1,4}}|"
    "UTC|LT|SI|RR|FR|CNL|RIN|TIM|EQT|CON|NEW|RPL|RRT|SKD|REV|FLT|ADM|OPER|TECH|WEAT"
)
_COUNTS = r"(?: +(?:[0-9]{1,9} ?[A-Z](?:[0-9]{1,4}[KL])?|[A-Z][0-9]{1,3}(?:/[0-9]{1,4})*)(?![^\s.]))*"

# The start of a Type B line that can be shown. The first that fits is taken.
_LINE_STARTS: Final = (
    rf"{_FLIGHT}/{_DATE} [A-Z]{{3}}(?:[A-Z]{{3}})? PART ?[0-9]{{1,4}}",
    rf"{_FLIGHT}/{_DATE} [A-Z]{{3}}/?[A-Z]{{3}}$",
    rf"{_FLIGHT}/{_DATE}\.[A-Z0-9-]{{0,7}}\.(?:[A-Z]{{3}}$|[A-Z0-9]{{1,16}}\.[0-9/]{{1,8}}$)",
    rf"{_FLIGHT}(?:/{_DATE})?(?:/[SN])? +-?[A-Z]{{3}}(?= [^/]{{0,9}}[0-9]){_COUNTS}",
    rf"{_FLIGHT}/{_DATE}",
    rf"Q[A-Z](?: {_ADDRESS})+(?=\s+\.{_ADDRESS})",
    rf"\.{_ADDRESS} (?:[A-Z0-9]{{2}}/)?[0-9]{{6}}",
    r"=(?:HEADER|PRIORITY|DESTINATION TYPE B|ORIGIN|DBLSIG|MSGID|SMI|TEXT)",
    r"(?:(?:EA[0-9]{1,7} [A-Z]{3}|(?:A[AD]|E[BDO]|NI|RR|FR|DL|DR|PX|FLD)[0-9/]{1,20})(?: |$))+",
    r"-[A-Z]{3}(?:\.(?:NIL|PAX|PAD|T)?[0-9/]{0,20}(?![^\s.]))+",
    r"[A-Z]{3}[0-9]{4,6}(?:/[0-9]{4})? [A-Z]{3}[0-9]{4,6}(?:/[0-9]{4})?",
    rf"{_DATE} {_DATE} [1-7]{{1,7}}(?:/W[1-9])?$",
    rf"(?:(?:{_WORDS})(?: |$))+$|SI ",
)
_LINE = re.compile(rf"((?:(?:{'|'.join(_LINE_STARTS)})(?![^\s.])|SI )?)[^\n]*", re.IGNORECASE | re.MULTILINE)
_LINE_BREAK = re.compile(r"\r\n?")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")

_CODE = r"[A-Z]{3}|[A-Z0-9]{1,2}|[0-9]{1,5}[A-Z]?"
_JSON_VALUES: Final = {
    re.compile(names): re.compile(value, re.IGNORECASE)
    for names, value in {
        "(?:(?:in|out)bound_)?flight|codeshares|operated_by": _FLIGHT,
        "(?:origin_)?scheduled|time|since|sent_at|(?:estimated|actual)_(?:chocks|runway)": _ISO_TIME,
        "(?:other_)?airport|terminal|stand|(?:aircraft|service)_type|capacity|pax_(?:total|transfer)": _CODE,
        "type|direction|status|stand_type|body|cabin|checkpoint": "flight|scan|checkpoint|model|arrival|"
        "departure|scheduled|cancell?ed|diverted|pier|remote|narrow|wide|economy|premium|security|immigration",
        "document": "H4sI[A-Z0-9+/=]+",
    }.items()
}
_JSON_TOKEN = re.compile(
    r'"(?P<text>(?:[^"\\]++|\\.)*+)(?:"(?P<key>\s*+:)?|\\?\Z)|[^\s"{}\[\],:]+', re.DOTALL
)
_JSON_KEY = re.compile(r"[a-z][a-z_]{0,30}")
_JSON_BARE = re.compile(r"true|false|null|NaN|-?Infinity|-?[0-9]{1,5}(?:\.[0-9]+)?")

_XML_TOKEN = re.compile(r"<(?P<tag>[/?]?(?:[\w.-]++:)?(?P<name>[\w.-]++))(?P<rest>(?:\s[^<>]*+)?/?)>|<?[^<]*")
_XML_ATTRIBUTE = re.compile(r"""(?P<name>[\w:.-]++)(?:\s*=\s*(?P<quote>["'])(?P<value>[^"']*+)["'])?""")
_XML_SHOWN = re.compile(
    "Airline|FlightNumber|Operational(?:Suffix|Status)|(?:Departure|Arrival)Airport|OriginDate|OperationTime|"
    "PaxCount|SeatCapacity|Aircraft(?:Type|Terminal|ParkingPosition)"
)
_XML_VALUE = re.compile(rf"\s*(?:{_ISO_TIME}|{_CODE}|[A-Z][0-9]{{1,3}})\s*")
_XML_SHOWN_ATTRIBUTE = re.compile(
    r"xmlns(?::\w+)?|xsi:nil|[Vv]ersion|encoding|TimeStamp|TimeType|(?:Operation)?Qualifier|Usage|Class|"
    "DestinationType|DepartureOrArrival|CodeContext|RepeatIndex"
)


def mask_names(message: bytes | str) -> str:
    """The message's text with an X for each letter and digit that could be personal, and no control bytes."""
    text = decode_message(message) if isinstance(message, bytes) else message
    text = _LINE_BREAK.sub("\n", text.replace("\r\r\n", "\n"))
    text = _CONTROL.sub("", text)
    opening = text.lstrip()[:1]
    if opening in ("{", "["):
        return _mask_json(text)
    if opening == "<":
        return _mask_xml(text)
    return _LINE.sub(lambda line: line[1] + _mask(line[0][len(line[1]) :]), text)


def _mask(text: str) -> str:
    return _LETTER.sub("X", text)


def _mask_json(text: str) -> str:
    shown: re.Pattern[str] | None = None

    def mask(token: re.Match[str]) -> str:
        nonlocal shown
        if token["text"] is None:
            return token[0] if _JSON_BARE.fullmatch(token[0]) else _mask(token[0])
        if token["key"]:
            shown = next(
                (value for name, value in _JSON_VALUES.items() if name.fullmatch(token["text"])), None
            )
        if (pattern := _JSON_KEY if token["key"] else shown) and pattern.fullmatch(token["text"]):
            return token[0]
        return _mask(token[0].replace("\\", "X") if token[0].endswith('"') else token[0])

    return _JSON_TOKEN.sub(mask, text)


def _mask_xml(text: str) -> str:
    shown = False

    def mask_attribute(attribute: re.Match[str]) -> str:
        if attribute["quote"] is None:
            return _mask(attribute[0])
        if _XML_SHOWN_ATTRIBUTE.fullmatch(attribute["name"]):
            return attribute[0]
        return f'{attribute["name"]}="{_mask(attribute["value"])}"'

    def mask(token: re.Match[str]) -> str:
        nonlocal shown
        if token["tag"] is None:
            return token[0] if shown and _XML_VALUE.fullmatch(token[0]) else _mask(token[0])
        shown = token["tag"][0] != "/" and _XML_SHOWN.fullmatch(token["name"]) is not None
        return f"<{token['tag']}{_XML_ATTRIBUTE.sub(mask_attribute, token['rest'])}>"

    return _XML_TOKEN.sub(mask, text)
