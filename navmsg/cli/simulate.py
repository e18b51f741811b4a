"""navmsg simulate"""

import re
from typing import Any

import click

from navmsg.cli.options import INSTANT, LEVELS, SATELLITE, SIGNAL, Parsed, leap_table_option, output_options
from navmsg.cli.terminal import conclude, progress_bar
from navmsg.errors import NavmsgError
from navmsg.models.geometry import Site
from navmsg.pipeline.simulation import load_simulation, read_scenario
from navmsg.pipeline.simulation.output import default_signal, write_simulation
from navmsg.records import KINDS
from navmsg.signals import Signal
from navmsg.simulate import Channel, Receiver, Scenario
from navmsg.simulate.scenario.settings import ScenarioError
from navmsg.simulate.scenario.tables import is_l2oc
from navmsg.simulate.simulation import SampleLevel


def _leap(text: str) -> dict[str, Any]:
    if not (match := re.fullmatch(r"(?:(\d{4}-\d\d-\d\d)[:,=])?([+-]?1)", text.strip())):
        raise NavmsgError(f"{text!r} is not a leap second: write it like 2030-06-30:+1, or just +1 or -1")
    return {"date": match[1], "sign": int(match[2])}


def _hertz(text: str) -> float:
    match = re.fullmatch(r"(.*?) ?([kMG]?)(?:(?i:hz|sps))?", text.strip(), re.DOTALL)
    try:
        return float(match[1]) * 1000 ** ("", "k", "M", "G").index(match[2]) if match else 0.0
    except ValueError:
        raise NavmsgError(f"{text!r} is not a frequency: write it like 8.5e6 or 8.5M") from None


_HERTZ = Parsed("HZ", _hertz)
_SIGNAL = Parsed(f"{SIGNAL.name}|l2oc", lambda name: name if is_l2oc(name) else Signal.parse(name))


def _as_typed(message: str, scenario: Scenario) -> str:
    """Flags become scenario keys, so an error about one of those keys is about the flag."""
    ctx = click.get_current_context()
    typed = {
        param.name: max(param.opts, key=len)
        for param in ctx.command.params
        if ctx.get_parameter_source(param.name or "") is click.core.ParameterSource.COMMANDLINE
    }
    key, _, cause = message.partition(": ")
    name, index = re.findall(r"^(?:channel\.|receiver\.)?(\w*)(?:\[(\d+))?", key)[0]
    flagged = re.sub(r"\w+", lambda word: typed.get(word[0], word[0]), cause)
    if name in ("channel", "receiver") and flagged != cause:
        return flagged
    is_the_files = name == "leap" and int(index or 0) < len(scenario.leap)  # --leap adds to them
    return f"{typed[name]}: {cause}" if name in typed and not is_the_files else message


@click.command("simulate")
@click.argument("path", metavar="[SCENARIO.toml]", required=False)
@click.option(
    "--signal",
    type=_SIGNAL,
    multiple=True,
    help="Repeat for several. Default: l3oc (ubx: l1of).",
)
@click.option(
    "--sat", type=SATELLITE, multiple=True, help="Repeat for several. Default: all, or all in view."
)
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
@click.option(
    "--site", type=Parsed("LAT,LON,HEIGHT", Site.parse), help="Of a receiver, in degrees and metres."
)
@click.option("--trajectory", metavar="FILE", help="Of a moving one: CSV of time and position, or NMEA GGA.")
@click.option("--mask", "mask_deg", type=float, metavar="DEGREES", help="Lowest elevation. Default: 5.")
@click.option("--atmosphere", type=click.Choice(["standard", "none"]), help="Default: standard.")
@click.option("--power", type=click.Choice(["fixed", "elevation"]), help="elevation: --cn0 is the zenith's.")
@click.option(
    "--clock-offset", "clock_offset_s", type=float, metavar="SECONDS", help="The receiver's, ahead of UTC."
)
@click.option(
    "--clock-drift", "clock_drift_ppm", type=float, metavar="PPM", help="By how much that clock runs fast."
)
@click.option("--rate", "rate_hz", type=_HERTZ, help="Radio samples a second.")
@click.option(
    "--centre", "--center", "centre_hz", type=_HERTZ, help="Of radio samples. Default: the signal's carrier."
)
@click.option(
    "--interval", "interval_s", type=float, metavar="SECONDS", help="For --to rinex-obs. Default: 1."
)
@click.option(
    "--jobs",
    type=click.IntRange(1, 64),
    metavar="N",
    help="Threads for radio samples. Default: all cores, up to 8.",
)
@click.option(
    "--level",
    type=click.Choice([*LEVELS.choices, "iq"], case_sensitive=False),
    default="symbols",
    help="What an output of samples holds. iq: radio samples.",
)
@output_options
@click.option("--kind", type=click.Choice(list(KINDS)), metavar="KIND", help="Only records of this kind.")
@click.option("--truth", metavar="PATH", help="Also write the records that a perfect decoder would give.")
@leap_table_option
def command(
    path: str | None,
    signal: tuple[str, ...],
    to: str | None,
    output: str | None,
    level: SampleLevel,
    jobs: int | None,
    kind: str | None,
    truth: str | None,
    **keys: Any,
) -> None:
    """Generate what GLONASS satellites would send.

    With no scenario or file, a nominal constellation of 24 is sent. Options win over the scenario. Where
    a format cannot tell satellites apart, -o out.f32 writes out_R01.f32 and so on. With a --site or a
    --trajectory, --level iq writes radio samples, and --to rinex-obs what a perfect receiver would measure.
    Radio samples are for files and cables: do not radiate them.

    \b
    Examples:
      navmsg simulate --signal l3oc --sat 11 --duration 60 --ebn0 4 -o r11.f32
      navmsg simulate --signal l1of --duration 60 -o sky.rnx
      navmsg simulate --signal l1of --nav sky.rnx -o sky.ubx --truth sky.jsonl
      navmsg simulate --sat 11 --start 2030-06-30T23:59:00Z --leap -1 --to hex
      navmsg simulate --signal l1of --site 55.75,37.62,150 -o site.obs
      navmsg simulate --site 0,0 --level iq --rate 12M --duration 1 -o sky.ci8
    """
    scenario = read_scenario(path) if path else Scenario()
    for name, table in (("channel", Channel), ("receiver", Receiver)):
        options = {key: keys.pop(key) for key in table.__struct_fields__ if key in keys}
        keys[name] = {key: value for key, value in options.items() if value is not None}
    if level != "iq" and (stray := keys["receiver"].keys() & {"rate_hz", "centre_hz"}):
        raise click.UsageError(f"--{min(stray).removesuffix('_hz')} is for radio samples: add --level iq")
    is_chosen = scenario.signal or scenario.l2oc
    keys["sat"] = keys["sat"] or None
    try:
        keys["signal"] = signal or (None if is_chosen else default_signal(to, output, level))
        simulation = load_simulation(scenario, **keys)
        with progress_bar("simulating", output) as progress:
            summary = write_simulation(
                simulation, output, to=to, level=level, kind=kind, truth=truth, progress=progress, jobs=jobs
            )
    except ScenarioError as error:
        raise NavmsgError(_as_typed(str(error), scenario)) from None
    conclude(summary)
