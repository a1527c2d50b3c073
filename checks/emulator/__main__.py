"""Usage: python -m checks.emulator IMAGE.uf2 [--compact]"""

import json
import sys
from pathlib import Path

from checks.emulator.rig import HALF_US, Rig

_TIMING_SCRIPT = b"""
import time, gc
from galena.boards import pico
from galena.charger import Charger
charger = Charger(pico.Board())
def measure():
    times, steps = [], []
    while len(times) < 260:
        if charger.board._stamp.rx_fifo() > 1 - charger.board._in_pulse:
            began = time.ticks_us()
            charger.regulate(time.ticks_ms())
            ended = time.ticks_us()
            times.append(time.ticks_diff(ended, began))
            if len(times) % 30 == 0:
                charger.supervise()
                steps.append(time.ticks_diff(time.ticks_us(), ended))
    began = time.ticks_us()
    gc.collect()
    collect = time.ticks_diff(time.ticks_us(), began)
    print('TIMES', collect, sorted(times[100:])[80], max(times[100:]), steps[-1], gc.mem_free(), "")
measure()
while True: pass
"""


def check(rig: Rig) -> list[tuple[bool, str]]:
    results = []

    def report(good: bool, text: str) -> None:
        results.append((good, text))
        print("ok  " if good else "FAIL", text, flush=True)

    rig.run(4, lambda: rig.rises_us["gate"])
    report(0 < rig.now_us < 3e6, f"first gate pulse {rig.now_us / 1e6:.2f} s after power-up")
    rig.run(1.2)
    began_us = rig.now_us
    status = rig.ask(b"status\r", b"ok\r\n>")
    print(status, flush=True)
    report("50.40 V" in status and "recharge" in status, "the status shows the bank and its state")
    line = rig.ask(b"stream once\r", b"ok\r\n>")
    shown_deg = json.loads(line[line.index("{") : line.index("}") + 1])["alpha_ddeg"] / 10
    rig.run(1.2)
    trains = rig.trains(began_us)
    fired_deg = trains[-1] % HALF_US / HALF_US * 180
    report(
        abs(fired_deg - shown_deg) < 0.5, f"it shows {shown_deg}°, and fires at {fired_deg:.1f}°"
    )
    # The angle moves a little with the measured mains, so each train is held to its own order.
    error_us = max(abs(at % HALF_US - rig.ordered_us.get(int(at // HALF_US), 0)) for at in trains)
    due = int((rig.now_us - began_us) / HALF_US)
    report(error_us < 10, f"{len(trains)} trains in {due} half-cycles, within {error_us:.1f} us")

    rig.ask(b"\r\x03\r\x01", b"raw REPL")
    began_us = rig.now_us
    report(b"raw REPL" in rig.heard, "mpremote's opening bytes reach the raw prompt")
    rig.ask(b"\x04", b"soft reboot")
    rig.ask(b"", b"raw REPL")
    report(not rig.trains(began_us), "in maintenance, and through a soft reset, the gate is off")
    report(not rig.watchdog_running(), "in maintenance the watchdog is stopped")
    if rig.compact:  # the timing script needs the names that it has changed
        return results
    text = rig.ask(_TIMING_SCRIPT + b"\x04", b"TIMES", 8) + rig.ask(b"", b"\n", 0.1)
    if "TIMES" not in text:
        report(False, f"the timing run failed: {text}")
        return results
    collect_us, usual_us, worst_us, step_us, free = map(int, text.split("TIMES")[1].split()[:5])
    report(
        worst_us < HALF_US / 4, f"a half-cycle's work takes {usual_us} us, {worst_us} us at worst"
    )
    print(
        f"     a supervisor step takes {step_us} us, a collection {collect_us} us; {free} B are free"
    )

    rig.run(1, lambda: 2000 < rig.now_us % HALF_US < 6000)
    early = len(rig.rises_us["switch"])
    rig.mains_on, began_us = False, rig.now_us
    rig.set_sync(True)
    rig.run(0.005)
    delay_us = min(rig.rises_us["switch"], default=1e9) - began_us
    report(
        not early and delay_us < 2000,
        f"with the firmware stopped, the switch closes in {delay_us:.0f} us",
    )
    return results


if __name__ == "__main__":
    if len(sys.argv) < 2 or not Path(sys.argv[1]).is_file():
        print("give the path of a MicroPython image: make emulate UF2=path", file=sys.stderr)
        sys.exit(2)
    sys.exit(
        0 if all(good for good, _ in check(Rig(Path(sys.argv[1]), "--compact" in sys.argv))) else 1
    )
