"""Runs the named measurements, prints their figures, and fails if one misses its target."""

import argparse
import sys
from collections.abc import Callable, Iterator

from bench import engine, extras, history, latency, many_plcs, mqtt, one_plc, pages, peers
from bench import recovery, setpoints
from bench.client import BenchError
from bench.figure import Figure

# It takes the seconds that one of its runs lasts.
Measurement = Callable[[float], Iterator[Figure]]

OF_THE_MAIN_JOB: dict[str, Measurement] = {
    "frame-period": one_plc.frame_period,
    "td-period": one_plc.td_period,
    "setpoint": setpoints.setpoint,
    "stop": setpoints.stop,
    "recovery": recovery.recovery,
    "footprint": one_plc.footprint,
    "loaded-period": many_plcs.loaded_period,
    "frame-to-value": latency.frame_to_value,
    "throughput": peers.throughput,
    "disturbed": latency.disturbed_p99,
    "footprint-32": many_plcs.footprint_of_32,
    "growth": many_plcs.growth,
    "large-map": many_plcs.large_map,
}

# These set up the history, the web server or MQTT themselves, or run no daemon.
WITHOUT_EXTRAS: dict[str, Measurement] = {
    "pages": pages.pages,
    "frame-to-subscriber": mqtt.frame_to_subscriber,
    "fleet": mqtt.fleet,
    "history": history.history,
    "scan": engine.scan,
}
MEASUREMENTS = OF_THE_MAIN_JOB | WITHOUT_EXTRAS


def parse_arguments() -> argparse.Namespace:
    known = ", ".join(MEASUREMENTS)
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("--seconds", type=int, default=20, help="of each run (default: 20)")
    parser.add_argument("--extras", action="store_true", help="switch on history, web and MQTT")
    parser.add_argument("names", nargs="*", metavar="MEASUREMENT", help=f"{known} (default: all)")
    arguments = parser.parse_args()
    if arguments.seconds < 1:
        parser.error("--seconds must be 1 or more")
    for name in arguments.names:
        if name not in MEASUREMENTS:
            parser.error(f"there is no measurement {name!r}; there are {known}")
        if arguments.extras and name in WITHOUT_EXTRAS:
            parser.error(f"--extras does not apply to {name}")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    all_met = True
    if arguments.extras:
        extras.switch_on()
    for name in arguments.names or (OF_THE_MAIN_JOB if arguments.extras else MEASUREMENTS):
        try:
            for figure in MEASUREMENTS[name](arguments.seconds):
                print(figure, flush=True)
                all_met &= figure.is_met
        except BenchError as error:
            sys.exit(f"{name}: {error}")
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
