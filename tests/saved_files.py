"""A text as Windows, spreadsheets and people save it."""

AS_SAVED = [
    *(lambda t, e=e: t.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
    *(lambda t, e=e: t.replace("\n", e).encode() for e in ("\r\n", "\r", "\n\n", " \n", ";;\n")),
    *(lambda t, s=s: t.replace(" ", s).encode() for s in ("\t", ";", ",", "  ", "\u00a0")),
    lambda t: f"My data, 2026\n\n{t}".encode(),
    lambda t: t.rstrip().encode(),
]
