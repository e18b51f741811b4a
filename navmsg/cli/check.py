"""navmsg check"""

from typing import Any

import click

from navmsg.analysis.check_and_report import has_data, write_findings
from navmsg.cli.options import input_options, table_options
from navmsg.cli.terminal import complain, progress_bar, say


@click.command("check")
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@input_options
@click.option(
    "--to", metavar="FORMAT", help="table, jsonl, csv or parquet. Default: by the extension, or a table."
)
@table_options
def command(inputs: tuple[str, ...], output: str | None, **options: Any) -> None:
    """Audit a message for wrong and inconsistent values.

    Exits 1 on an error, or if there is nothing to check. Lost strings and unhealthy flags are only warnings.
    Several inputs are checked against one another too.

    \b
    Examples:
      navmsg simulate --signal l1of --duration 180 -o sky.ubx
      navmsg check sky.ubx
      navmsg decode sky.ubx -o sky.rnx
      navmsg check sky.ubx sky.rnx --to jsonl
    """
    with progress_bar("checking", output) as progress:
        summary, severities = write_findings(inputs, output, progress=progress, **options)
    if has_data(summary) or not summary.errors:
        say(str(summary))
    if has_data(summary):
        say(
            ", ".join(
                f"{severities[name]:,} {name}{'s' * (severities[name] != 1)}" for name in ("error", "warning")
            )
        )
    for error in summary.errors:
        complain(error)
    if summary.errors or severities["error"] or not has_data(summary):
        raise click.exceptions.Exit(2 if summary.errors else 1)
