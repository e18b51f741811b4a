"""navmsg simulate"""

import re
from typing import Any

import click

from navmsg.cli.options import INSTANT, LEVELS, SATELLITE, SIGNAL, Parsed, leap_table_option, output_options
from navmsg.cli.terminal import conclude, progress_bar
from navmsg.errors import NavmsgError
from navmsg.framing import Level
from navmsg.pipeline.simulation import load_simulation, read_scenario
from navmsg.pipeline.simulation_output import default_signal, write_simulation
from navmsg.records import KINDS
from navmsg.signals import Signal
from navmsg.simulate import Channel, Scenario
from navmsg.simulate.scenario.settings import ScenarioError


def _leap(text: str) -> dict[str, Any]:
    if not (match := re.fullmatch(r"(?:(\d{4}-\d\d-\d\d)[:,=])?([+-]?1)", text.strip())):
        raise NavmsgError(f"{text!r} is not a leap second: write it like 2030-06-30:+1, or just +1 or -1")
    return {"date": match[1], "sign": int(match[2])}


def _as_typed(message: str, scenario: Scenario) -> str:
    """Flags become scenario keys, so an error about one of those keys is about the flag."""
    ctx = click.get_current_context()
    typed = {
        param.name: param.opts[-1]
        for param in ctx.command.params
        if ctx.get_parameter_source(param.name or "") is click.core.ParameterSource.COMMANDLINE
    }
    key, _, cause = message.partition(": ")
    name, index = re.findall(r"^(?:channel\.)?(\w*)(?:\[(\d+))?", key)[0]
    if name == "channel" and (flagged := re.sub(r"\w+_\w+", lambda w: typed.get(w[0], w[0]), cause)) != cause:
        return flagged
    is_the_files = name == "leap" and int(index or 0) < len(scenario.leap)  # --leap adds to them
    return f"{typed[name]}: {cause}" if name in typed and not is_the_files else message


@click.command("simulate")
@click.argument("path", metavar="[SCENARIO.toml]", required=False)
@click.option("--signal", type=SIGNAL, multiple=True, help="Repeat for several. Default: l3oc (ubx: l1of).")
@click.option("--sat", type=SATELLITE, multiple=True, help="Repeat for several. Default: all.")
@click.option("--start", type=INSTANT, help="UTC. Default: that of the files, or 2025-01-01T00:00:00Z.")
@click.option(
    "--duration", "duration_s", type=float, metavar="SECONDS", help="Default: 300, or all of --nav."
)
@click.option("--nav", metavar="FILE", help="Rebroadcast the ephemerides of a RINEX file or a log.")
@click.option("--almanac", metavar="FILE", help="Take the orbits from an .agl file or decoded almanacs.")
@click.option(
    "--leap",
    type=Parsed("[DATE:]SIGN", _leap),
    multiple=True,
    help="A made-up leap second, +1 or -1, at the end of that day or of the start's quarter.",
)
@click.option(
    "--fdma-leap", type=click.Choice(["slip", "zeros"]), help="zeros: a minute of zero strings follows."
)
@click.option("--ebn0", "ebn0_db", type=float, metavar="DB", help="Add noise: Eb/N0 for a data bit.")
@click.option("--cn0", "cn0_dbhz", type=float, metavar="DBHZ", help="Add noise: C/N0 of the data component.")
@click.option("--invert", is_flag=True, default=None, help="Invert the polarity.")
@click.option("--offset", type=int, metavar="N", help="Leave out the first N samples.")
@click.option("--phase", "phase_deg", type=float, metavar="DEGREES", help="Complex samples at this phase.")
@click.option("--frequency", "frequency_hz", type=float, metavar="HZ", help="A carrier offset.")
@click.option("--drift", "drift_hz_s", type=float, metavar="HZ/S", help="The change of that offset.")
@click.option("--linewidth", "linewidth_hz", type=float, metavar="HZ", help="Phase noise, as a random walk.")
@click.option("--flip-every", "flip_every_s", type=float, metavar="SECONDS", help="Random half-cycle slips.")
@click.option("--samples-per-symbol", type=float, metavar="X", help="Oversample, by a whole number or not.")
@click.option("--clock-ppm", type=float, metavar="PPM", help="By how much the symbols come too fast.")
@click.option("--quantise", "quantise_bits", type=int, metavar="BITS", help="Quantise the samples.")
@click.option("--seed", type=int, metavar="N", help="Of the noise and of random faults. Default: 0.")
@click.option("--level", type=LEVELS, default="symbols", help="What an output of samples holds.")
@output_options
@click.option("--kind", type=click.Choice(list(KINDS)), metavar="KIND", help="Only records of this kind.")
@click.option("--truth", metavar="PATH", help="Also write the records that a perfect decoder would give.")
@leap_table_option
def command(
    path: str | None,
    signal: tuple[Signal, ...],
    to: str | None,
    output: str | None,
    level: Level,
    kind: str | None,
    truth: str | None,
    **keys: Any,
) -> None:
    """Generate what GLONASS satellites would send.

    With no scenario or file, a nominal constellation of 24 is sent. Options win over the scenario. Where
    a format cannot tell satellites apart, -o out.f32 writes out_R01.f32 and so on.

    \b
    Examples:
      navmsg simulate --signal l3oc --sat 11 --duration 60 --ebn0 4 -o r11.f32
      navmsg simulate --signal l1of --duration 60 -o sky.rnx
      navmsg simulate --signal l1of --nav sky.rnx -o sky.ubx --truth sky.jsonl
      navmsg simulate --sat 11 --start 2030-06-30T23:59:00Z --leap -1 --to hex
    """
    scenario = read_scenario(path) if path else Scenario()
    options = {key: keys.pop(key) for key in Channel.__struct_fields__ if key in keys}
    keys["channel"] = {key: value for key, value in options.items() if value is not None}
    keys["sat"] = keys["sat"] or None
    try:
        simulation = load_simulation(
            scenario, signal=signal or scenario.signal or default_signal(to, output), **keys
        )
        with progress_bar("simulating", output) as progress:
            summary = write_simulation(
                simulation, output, to=to, level=level, kind=kind, truth=truth, progress=progress
            )
    except ScenarioError as error:
        raise NavmsgError(_as_typed(str(error), scenario)) from None
    conclude(summary)
