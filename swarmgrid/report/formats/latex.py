"""LaTeX: a file per table that needs only booktabs, and report.tex, which compiles them all."""

import re
import textwrap
import unicodedata

from swarmgrid.report.document import Block, Cell, Chart, Document, Listing, PaperTable, Row, Table
from swarmgrid.report.text import printable

LINES_PER_FLOAT = 44
WRAP_AT = 46  # characters in a cell
LONGEST_NAME = 28  # on one line of a paper's table

# Greek ones. Most others look like Latin letters, and have no command.
CAPITALS = ("Gamma", "Delta", "Theta", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega")
SYMBOLS = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*`"},  # else arguments or ligatures
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "†": r"{$^\dagger$}",
    "…": r"\ldots{}",
    "²": r"\textsuperscript{2}",
    "³": r"\textsuperscript{3}",
    "°": r"{$^\circ$}",
    "·": r"$\cdot$",
    "\N{MICRO SIGN}": r"$\mu$",
    "\N{OHM SIGN}": r"$\Omega$",
    **{unicodedata.lookup(f"GREEK CAPITAL LETTER {name}"): f"$\\{name}$" for name in CAPITALS},
    "Λ": r"$\Lambda$",
    "\N{EN DASH}": r"\textendash{}",
    "\N{MINUS SIGN}": "$-$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "æ": r"\ae{}",
    "ł": r"\l{}",
}
ACCENTS = {
    unicodedata.normalize("NFD", example)[1]: command
    for example, command in zip("àáâãāăżäåőčç", "`'^~=u.\"rHvc", strict=True)
}
GREEK = re.compile(r"GREEK SMALL LETTER (?!OMICRON)([A-Z]+)")

PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs}
\usepackage{graphicx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\sloppy
\newcommand{\chart}[1]{\sbox0{\includegraphics[scale=0.68]{#1}}%
\ifdim\ht0>0.85\textheight\resizebox{!}{0.85\textheight}{\usebox0}\else\usebox0\fi}
\begin{document}"""

# Shrinks a table that is too wide, if graphicx is loaded.
FLOAT = r"""\begin{table}[htbp]
\centering\footnotesize\setlength{\tabcolsep}{4pt}
\caption{%(caption)s}%(label)s
\vspace{4pt}
\sbox0{\begin{tabular}{%(alignment)s}
\toprule
%(header)s \\
\midrule
%(body)s
\bottomrule
\end{tabular}}
\ifdefined\resizebox\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi
\usebox0
\end{table}
"""

# Spans both columns of an article. Its note is set first, to know how much room is left. Without
# graphicx, a table that is too large takes a smaller font.
PAPER_FLOAT = r"""\begin{table*}[tp]
\centering\footnotesize\setlength{\tabcolsep}{4pt}
\caption{%(title)s.}\label{tab:%(name)s}
\vspace{4pt}
\def\body{\begin{tabular}{@{}%(alignment)s@{}}
\toprule
%(header)s \\
\midrule
%(body)s
\bottomrule
\end{tabular}}
\sbox2{\parbox[b]{\linewidth}{\scriptsize %(note)s\par}}
\edef\room{\the\dimexpr\textheight-\ht2-50pt\relax}
\def\refit#1#2{\ifdim\wd0>\linewidth\sbox0{#1}\fi\ifdim\dimexpr\ht0+\dp0\relax>\room\sbox0{#2}\fi}
\sbox0{\body}
\ifdefined\resizebox\refit{\resizebox{\linewidth}{!}{\usebox0}}{\resizebox*{!}{\room}{\usebox0}}
\else\refit{\scriptsize\body}{\scriptsize\body}\refit{\tiny\body}{\tiny\body}\fi
\usebox0\par\vspace{4pt}\usebox2
\end{table*}
"""


def escape(text: str) -> str:
    escaped = "".join(map(_character, unicodedata.normalize("NFC", printable(text))))
    return re.sub(r"-(?=-)", "-{}", escaped)


def _character(character: str) -> str:
    """Plain ASCII, since pdflatex stops at a character that its fonts lack."""
    if character in SYMBOLS or character.isascii():
        return SYMBOLS.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in ACCENTS:
        return f"\\{ACCENTS[marks[0]]}{{{letter}}}"
    if greek := GREEK.fullmatch(unicodedata.name(character, "")):
        name = greek[1].lower().replace("lamda", "lambda")
        if character <= "ω":
            return f"$\\{name}$"
    return f"(U+{ord(character):04X})"


def files(document: Document, figures: str | None) -> dict[str, str]:
    parts = [PREAMBLE, rf"\section*{{{escape(document.title)}}}", escape(document.scope)]
    parts += [rf"\textbf{{Caution: {escape(caution)}}}" for caution in document.cautions]
    parts += [escape(finding) for finding in document.findings]
    for section in document.sections:
        parts.append(rf"\section*{{{section.title}}}")
        parts += [_block(block, figures) for block in section.blocks]
        parts.append(r"\clearpage")
    text = "\n\n".join([*filter(None, parts), r"\end{document}"]) + "\n"
    return {"report.tex": text} | {
        f"tables/{stem}.tex": "".join(map(_table, tables))
        for stem, tables in document.table_files.items()
    }


def _block(block: Block, figures: str | None) -> str:
    match block:
        case PaperTable() if block.name not in block.files:
            return ""  # the file of its first part holds it
        case Table():
            return rf"\input{{tables/{block.name}}}"
        case Chart() if figures == "pdf":
            return (
                "\\begin{figure}[htbp]\n\\centering\n"
                f"\\chart{{figures/{block.name}.pdf}}\n"
                f"\\caption{{{escape(f'{block.title}. {block.note}')}}}\n\\end{{figure}}"
            )
        case Listing():
            lines = (escape(line).replace(" ", r"\ ") for line in block.code.splitlines())
            code = "\\\\\n".join(rf"\mbox{{}}{line}" for line in lines)
            return f"{block.title}:\n\n{{\\ttfamily\\footnotesize\\raggedright {code}\\par}}"
        case str():
            return escape(block)
        case _:
            return ""


def _table(table: Table) -> str:
    """Floats of at most a page each."""
    if isinstance(table, PaperTable):
        return _paper_table(table)
    pages: list[list[Row]] = [[]]
    room: float = LINES_PER_FLOAT
    for row in table.rows():
        height = max(len(_wrapped(cell)) for cell in row.cells) + row.starts_group / 2
        if pages[-1] and height > room:
            pages.append([])
            room = LINES_PER_FLOAT
        pages[-1].append(row)
        room -= height
    title, label = escape(table.title), rf"\label{{tab:{table.name}}}"
    return "".join(
        FLOAT
        % {
            "caption": f"{title} (continued)." if index else f"{title}. {escape(table.caption())}",
            "label": "" if index else label,
            "alignment": "".join("r" if column.format else "l" for column in table.columns),
            "header": " & ".join(escape(column.header) for column in table.columns),
            "body": "\n".join(_row(row, first=not place) for place, row in enumerate(rows)),
        }
        for index, rows in enumerate(pages)
    )


def _row(row: Row, first: bool) -> str:
    cells = ["" if cell.repeated and not first else _cell(cell) for cell in row.cells]
    return r"\addlinespace " * (row.starts_group and not first) + " & ".join(cells) + r" \\"


def _wrapped(cell: Cell) -> list[str]:
    return textwrap.wrap(cell.text, WRAP_AT) or [""]


def _cell(cell: Cell, lines: list[str] | None = None) -> str:
    lines = [escape(line) for line in lines or _wrapped(cell)]
    if cell.numeric:
        lines = [re.sub(r"(^|(?<=\de))-", "$-$", line) for line in lines]
    if cell.bold:
        lines = [rf"\textbf{{{line}}}" for line in lines]
    stacked = r"\begin{tabular}[t]{@{}l@{}}" + r"\\".join(lines) + r"\end{tabular}"
    return lines[0] if len(lines) == 1 else stacked


def _paper_table(table: PaperTable) -> str:
    rows = [[_paper_cell(cell, table.stacked) for cell in row.cells] for row in table.rows()]
    lines = [" & ".join(cells) + r" \\" + r"\addlinespace[1pt]" * table.stacked for cells in rows]
    if table.closing:
        lines.insert(-table.closing, r"\midrule")
    width = 12 if table.stacked else 20
    headers = [Cell(printable(column.header), False, False) for column in table.columns]
    return PAPER_FLOAT % {
        "name": table.name,
        "title": escape(table.title),
        "alignment": "l" * len(table.columns),
        "header": " & ".join(_cell(one, textwrap.wrap(one.text, width)) for one in headers),
        "body": "\n".join(lines),
        "note": escape(table.caption()),
    }


def _paper_cell(cell: Cell, stacked: bool) -> str:
    if not cell.numeric:
        return _cell(cell, textwrap.wrap(cell.text, LONGEST_NAME))
    text = _cell(cell._replace(bold=False), cell.text.split(" ", stacked))
    text = text.replace(") ", r")\,")  # else the sign seems to belong to the next column
    text = text.replace("\\\\", r"\\[-2pt]")  # a mean is closer to its SD than to the row above
    # The usual bold is wider than other type, which would cost the whole table its size.
    return rf"{{\fontseries{{b}}\selectfont {text}}}" if cell.bold else text
