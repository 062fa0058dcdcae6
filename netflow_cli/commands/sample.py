"""`netflow sample`."""

import io
from importlib.resources import files as package_files

import click

from netflow_cli.commands import files, shared
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.scalars import excerpt


def _samples() -> dict[str, bytes]:
    folder = package_files("netflow_cli.instances") / "samples"
    return {each.name: each.read_bytes() for each in sorted(folder.iterdir(), key=lambda each: each.name)}


def _complete(_ctx: click.Context, _parameter: click.Parameter, start: str) -> list[str]:
    return [name for name in _samples() if name.startswith(start)]


@click.command(
    "sample",
    epilog=shared.examples(
        "netflow sample", "netflow sample depots | netflow solve", "netflow sample logistics -o logistics.xlsx"
    ),
)
@click.argument("name", required=False, shell_complete=_complete)
@click.option("-o", "--output", "path", type=shared.FILE, metavar="FILE", help="Write to this file.")
def command(name: str | None, path: str | None) -> None:
    """Print the sample problem NAME, whose suffix may be left out. Without a NAME, list the samples.

    A sample of tables becomes a workbook if NAME or FILE ends in .xlsx.
    """
    files.check_writable(path)
    samples = _samples()
    if name is None:
        width = max(map(len, samples)) + 2
        text = "".join(f"{each:{width}}{_caption(content)}\n" for each, content in samples.items()).encode()
    elif found := [content for each, content in samples.items() if name in _names(each)]:
        text = found[0]
        if text.startswith(b"#") and "xlsx" in (files.suffix_of(path), files.suffix_of(name)):
            files.check_not_terminal(path, "a workbook")
            text = _workbook(text)
    else:
        raise InputError(f"there is no sample {excerpt(name)}; the samples are {', '.join(samples)}")
    with files.output(path) as stream:
        stream.write(text)


def _names(file: str) -> tuple[str, ...]:
    return file, file.partition(".")[0], file.replace(".csv", ".xlsx")


def _workbook(content: bytes) -> bytes:
    """A sample of tables as a workbook. In the sample, each table follows an empty line and its title."""
    from netflow_cli.parsers.tables.workbook_writer import Page, as_typed, write_pages

    pages, stream = [], io.BytesIO()
    for table in "\n".join(content.decode().splitlines()).split("\n\n")[1:]:
        (title,), header, *rows = (line.split(",") for line in table.splitlines())
        pages.append(Page(title, header, [list(map(as_typed, row)) for row in rows]))
    write_pages(pages, stream)
    return stream.getvalue()


def _caption(content: bytes) -> str:
    """The first sentence of the opening comment."""
    lines = content.decode().splitlines()
    comment = " ".join(line[2:] for line in lines if line.startswith(("c ", "% ", "# ")))
    return comment.partition(". ")[0].removesuffix(".")
