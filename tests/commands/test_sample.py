import re

from click.testing import CliRunner

from netflow_cli.main import cli


def netflow(*words, text=None):
    return CliRunner().invoke(cli, words, input=text)


def test_every_listed_sample_solves():
    names = [line.split()[0] for line in netflow("sample").stdout.splitlines()]
    assert "depots.min" in names
    for name in names:
        assert netflow("solve", text=netflow("sample", name).stdout).exit_code == 0


def test_the_first_command_of_the_help_needs_no_file():
    first, second = re.search(r"Examples:\s+netflow (.*) \| netflow (.*)", netflow("--help").stdout).groups()
    assert "\ns 100\n" in netflow(*second.split(), text=netflow(*first.split()).stdout).stdout


def test_an_unknown_name_lists_the_samples():
    result = netflow("sample", "../errors.py")
    assert result.exit_code == 2 and "depots.min" in result.stderr


def test_a_sample_of_tables_is_also_a_workbook(tmp_path):
    for name in ("logistics", "building"):
        assert netflow("sample", name, "-o", str(tmp_path / "a.xlsx")).exit_code == 0
        answers = netflow("solve", str(tmp_path / "a.xlsx")), netflow("solve", text=netflow("sample", name).stdout)
        assert len({re.search(r"(?m)^s .*", answer.stdout)[0] for answer in answers}) == 1
        assert netflow("sample", f"{name}.xlsx").stdout_bytes.startswith(b"PK")
