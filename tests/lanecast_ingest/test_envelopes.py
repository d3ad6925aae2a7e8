"""Whatever a Type B message comes in, it means the same."""

import pytest

from tests.lanecast_ingest.messages import (
    ASM,
    ENVELOPE,
    LDM,
    MVT,
    PTM,
    as_bytes,
    at,
    one,
    read,
    refusal,
    skipped,
)

SITATEX = (
    "=HEADER|RCV,2031/03/14 11:56|=PRIORITY|QU|=DESTINATION TYPE B|STX,HUBKKZZ|=ORIGIN|AAAKMZZ|=MSGID|141155|"
)
WRAPPINGS = {
    "addresses": lambda text: ENVELOPE + text,
    "addresses over lines": lambda text: "QK HUBKKZZ|HUBAPXH HUBOOZZ|.AAAKMZZ 141155|" + text,
    "no priority, no time": lambda text: "HUBKKZZ|.AAAKMZZ|" + text,
    "billing code, seconds": lambda text: "QN HUBKKZZ|.AAAKMXH ZZ/14115530 REF 12|" + text,
    "control bytes": lambda text: f"\x01{ENVELOPE}\x02{text}|\x03\x04",
    "control bytes in the line": lambda text: f"\x01QU HUBKKZZ|.AAAKMZZ 141155\x02{text}\x03",
    "ZCZC": lambda text: f"ZCZC ABC123 141155|{ENVELOPE}{text}|NNNN",
    "COR above": lambda text: f"{ENVELOPE}COR|{text}",
    "COR beside": lambda text: f"COR {text}",
    "PDM after the time": lambda text: "QU HUBKKZZ|.AAAKMZZ 141155 PDM|" + text,
    "PDM above the sender": lambda text: "QU HUBKKZZ|PDM|.AAAKMZZ 141155|" + text,
    "PDM and COR": lambda text: f"{ENVELOPE}PDM|COR|{text}",
    "closing line": lambda text: text + "|=",
    "closing sign": lambda text: text + "=",
    "greetings": lambda text: f"Dear all,|FYI|{text}|Best regards|Ops desk",
    "type twice": lambda text: text[:4] + text,
    "SITATEX with SMI": lambda text: f"{SITATEX}=SMI|{text[:3]}|=TEXT|||{text[4:]}||sent by a gateway",
    "SITATEX without": lambda text: f"{SITATEX}=TEXT|{text}",
    "lower case": lambda text: (ENVELOPE + text).lower(),
    "blank lines and padding": lambda text: (
        "||  " + text.replace("|", " \t||  ").replace(" ", "\xa0 ") + "|\x1a"
    ),
}


def meaning(message):
    return [event.model_dump(exclude={"sent_at", "correction"}) for event in read(message)]


@pytest.mark.parametrize("wrap", WRAPPINGS.values(), ids=WRAPPINGS)
def test_an_envelope_changes_no_fact(wrap):
    for text in (PTM, MVT, LDM, ASM):
        assert meaning(wrap(text)) == meaning(text) != []


@pytest.mark.parametrize("ending", ["\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_any_line_ending_and_encoding(ending, encoding):
    text = (ENVELOPE + PTM).replace("SAMPLE", "M\xdcLLER").replace("|", ending)
    assert meaning(text.encode(encoding)) == meaning(PTM)


@pytest.mark.parametrize("text", ["COR|" + MVT, "COR " + MVT, MVT.replace("MVT", "MVT|COR")])
def test_a_correction_is_marked(text):
    assert (one(text).correction, one(text).actual_chocks) == (True, at("11:49"))


@pytest.mark.parametrize(
    ("stated", "sent_at"),
    [("141155", at("11:55")), ("132359", at("23:59", 13)), ("141800", None), ("999999", None)],
)
def test_the_senders_time_is_used_unless_it_cannot_be_true(stated, sent_at):
    assert one(f"QU HUBKKZZ|.AAAKMZZ {stated}|{MVT}").sent_at == sent_at


def test_framed_messages_in_one_record_are_all_read():
    assert [event.kind for event in read(f"ZCZC|{PTM}|NNNN|ZCZC|{MVT}|NNNN")] == ["transfers", "flight"]


@pytest.mark.parametrize(
    ("message", "why"),
    [
        ("CPM|ZZ101/14.XXABC.HUB|-11L/AKE12345ZZ/HUB/540/B", "other_type"),
        (ENVELOPE + "BSM|.V/1LHUB|.F/ZZ101/14MAR/BBB/Y|ENDBSM", "other_type"),
        (ENVELOPE + "PLEASE CALL THE RAMP", "other_type"),
        (PTM.replace("AAAHUB", "HUBCCC"), "other_airport"),
        (MVT.replace("HUB", "CCC"), "other_airport"),
        (LDM.replace("HUB", "CCC"), "other_airport"),
        ("ASM|CNL|ZZ204/14MAR AAA/CCC", "other_airport"),
        ("MVT|ZZ202/14.XXABC.HUB|NI141300", "nothing_used"),
    ],
)
def test_a_good_message_that_is_not_ours_is_counted_and_skipped(message, why):
    assert skipped(message) == [why]


@pytest.mark.parametrize(
    ("message", "code", "line"),
    [
        ("", "unrecognised", None),
        ("hello there", "unrecognised", 1),
        (bytes(range(128, 256)), "unrecognised", 1),
        (ENVELOPE, "incomplete", 2),
        (ENVELOPE + "MVT", "incomplete", 3),
        (ENVELOPE + MVT[4:], "malformed", 3),
        (PTM.replace("PTM|", "PTN|", 1), "malformed", 1),
        (f"{MVT}|{MVT.replace('101', '103')}", "malformed", 5),
        (f"{PTM}|{MVT}", "malformed", 6),
    ],
)
def test_what_is_no_message_is_refused_with_its_line(message, code, line):
    refused = refusal(as_bytes(message))
    assert (refused.code, refused.line) == (code, line)
