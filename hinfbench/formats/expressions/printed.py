"""A matrix as a console prints it ─▶ the same matrix as MATLAB's text."""

import re

from hinfbench.errors import InputError

_PREAMBLE = re.compile(
    r"\s*(?:>>.*|Out\[\d+\]:|[^\W\d][\w.]*\s*=|\d+\s*[×x*]\s*\d+ [a-z ]+|Diagonal Matrix)?\s*"
)
_NAMED = re.compile(r"\s*(?:>>|Out\[\d+\]:)?\s*(?:[^\W\d][\w.]*\s*=(?!=))?")
_SCALE = re.compile(r"\s*([0-9.]+(?:[eE][-+]?[0-9]+)?)\s*\*\s*")
SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_POWER = re.compile(r"(?m)^[ \t]*10(?:\^|(?=[⁻⁰¹²³⁴-⁹]))([-⁻]?[0-9⁰¹²³⁴-⁹]+)[ \t]*[×*][ \t]*$")
_SIZED = re.compile(r"\A\s*[^\W\d]\w* = [0-9]+[×x*][0-9]+ *\n(?=\s*\S)")
"""The scale line of MATLAB's live editor, and the name and size above it."""

_SCALE_AND_MORE = re.compile(r"\s*(1\.0+e[-+][0-9]+)\s+\*\s+(?=[-0-9])(.*\s.*)")
_COLUMNS = re.compile(r"\s*Columns? (\d+)(?: (?:through|and|to) (\d+))?:?\s*")
_LABELS = re.compile(r"\s*[xu]1(?:\s+[xu]\d+)*\s*")
_ARRAY = re.compile(
    r"(?:(?:np|numpy)\.)?(?:array|matrix)\(\s*(.*\])(?:,\s*(?:dtype=[\w.']+|shape=\(.*?\)))*\s*\)",
    re.DOTALL,
)
_is_rows = re.compile(r"\[\s*(?:\[[^][;%#]*+\]\s*+,?\s*+)++\]").fullmatch
_ELIDED = re.compile(r"\.\.\.,? +[-0-9][-+0-9.e, ]*\]")


def as_matlab(text: str) -> str:
    """The text itself, where it is no console's."""
    text = _SIZED.sub("", text)
    text = _POWER.sub(lambda found: f"1.0e{found[1].translate(SUPERSCRIPTS)} *", text)
    lines = text.strip().split("\n")
    start = next((k for k, line in enumerate(lines) if not _PREAMBLE.fullmatch(line)), None)
    text = "\n".join(lines[-1:] if start is None else lines[start:])
    text = _NAMED.sub("", text, count=1).strip().removesuffix(">>").rstrip()
    if array := _ARRAY.fullmatch(text):
        text = array[1]
    if "..." in text and (array or _ELIDED.search(text) or _is_rows(text.replace("...", ""))):
        raise InputError("numpy left entries out at '...': save the matrix with numpy.savez")
    if _is_rows(text):  # numpy wraps a long row, and MATLAB would end it there
        rows = (" ".join(row.split()) for row in re.findall(r"\[([^][]*)\]", text))
        return f"[{';'.join(rows)}]"
    is_bracketed = text.rfind("[") == 0 and text.endswith("]")
    inner = text[1:-1] if is_bracketed else text
    return _from_console([line for line in inner.split("\n") if line.strip()]) or text


def _from_console(lines: list[str]) -> str | None:
    """MATLAB's text for what its console has printed, or None for any other lines."""
    if lines and (joined := _SCALE_AND_MORE.fullmatch(lines[0])):
        lines = [f"{joined[1]} *", joined[2], *lines[1:]]
    if len(lines) > 1 and _LABELS.fullmatch(lines[0]) and re.match(r"\s*[xy]1\s", lines[1]):
        return _from_labelled(lines)
    if any(_SCALE.fullmatch(line) or _COLUMNS.fullmatch(line) for line in lines):
        return _from_scaled_blocks(lines)
    return None


def _from_labelled(lines: list[str]) -> str:
    """A state-space model's matrix is printed in blocks, each under labels such as `x1 x2`."""
    blocks: list[str] = []
    for line in lines:
        if _LABELS.fullmatch(line):
            blocks.append("\n")
        else:
            blocks[-1] += re.sub(r"^\s*[xy]\d+\s", "", line) + "\n"
    return " ".join(f"[{block}]" for block in blocks)


def _from_scaled_blocks(lines: list[str]) -> str:
    """The scale line holds for all the blocks of columns that follow it."""
    parts: list[tuple[str, list[str]]] = []
    scale = "1"
    last = 0
    is_open = False
    for line in lines:
        if found := _SCALE.fullmatch(line):
            if is_open and parts[-1][1] and not last:
                raise InputError(f"the scale line {line.strip()!r} must stand above all the rows")
            scale = found[1]
            is_open = False
        elif found := _COLUMNS.fullmatch(line):
            if int(found[1][:9]) != last + 1:
                raise InputError(f"the columns before {line.strip()!r} are missing or repeated")
            last = int((found[2] or found[1])[:9])
            is_open = False
        else:
            if not is_open:
                parts.append((scale, []))
            parts[-1][1].append(line)
            is_open = True
    if last and sum(len(rows[0].split()) for _, rows in parts) != last:
        raise InputError(f"the headings name {last} columns, and the rows do not have as many")
    if not parts:
        raise InputError("no rows follow the scale line")
    return " ".join("{}*[{}\n]".format(factor, "\n".join(rows)) for factor, rows in parts)
