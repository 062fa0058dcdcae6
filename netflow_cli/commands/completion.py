"""`netflow completion`."""

import click
from click.shell_completion import BashComplete, FishComplete, ZshComplete

from netflow_cli.commands import shared

_SHELLS = {each.name: each for each in (BashComplete, ZshComplete, FishComplete)}


@click.command(
    "completion",
    epilog=shared.examples(
        "netflow completion bash >> ~/.bashrc",
        "netflow completion zsh >> ~/.zshrc",
        "netflow completion fish > ~/.config/fish/completions/netflow.fish",
    ),
)
@click.argument("shell", type=click.Choice(list(_SHELLS)))
@click.pass_context
def command(ctx: click.Context, shell: str) -> None:
    """Print the script with which a shell completes netflow's commands, flags and algorithms."""
    click.echo(_SHELLS[shell](ctx.find_root().command, {}, "netflow", "_NETFLOW_COMPLETE").source())
