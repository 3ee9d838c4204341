"""Measure fresh beside hmmlearn's compiled filter, and print a table. Run it with `make bench`.

Competing jobs take turns, and each keeps its best time. hmmlearn is handed a finished output
sequence, so it is not charged for simulating one. Memory is the peak that tracemalloc sees.
"""

import math
import os
import platform
import statistics
import subprocess
import tempfile
import time
import tracemalloc
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from hmmlearn import _hmmc
from playwright.sync_api import sync_playwright

from fresh import (
    Capture,
    Channel,
    Deployment,
    Network,
    Source,
    calibrate,
    fit,
    forgetful,
    full_sequence,
    optimize,
    simulation,
    sweep,
)
from tests import builds, oracles

SLOTS = 10**6
NETWORK = Network(radius=125)
REDRAW = """async root => {
    const times = [];
    for (const input of root.querySelectorAll("input"))
        for (let step = 0; step <= input.max; step += Math.ceil(input.max / 12)) {
            const start = performance.now();
            if (input.valueAsNumber === step) continue;
            input.value = step;
            input.dispatchEvent(new Event("input"));
            await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
            times.push(performance.now() - start);
        }
    return times;
}"""


def best_times(*jobs, rounds=15):
    times = np.empty((rounds, len(jobs)))
    for turn, index in np.ndindex(times.shape):
        start = time.perf_counter()
        jobs[index]()
        times[turn, index] = time.perf_counter() - start
    return times.min(axis=0)


def megabytes(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def ms(seconds):
    return f"{1e3 * seconds:,.{0 if seconds > 0.01 else 2}f} ms"


def row(job, ours, peer=""):
    print(f"| {job} | {ours} | {peer} |", flush=True)


def models(states):
    return Source.birth_death(states), NETWORK.channel(states)


def sequence(states, slots=SLOTS, seed=0):
    return simulation.run(Source.birth_death(states), NETWORK, slots, seed=seed).outputs


def peer_filter(source, channel, outputs):
    """Outputs to beliefs: look the likelihoods up, then run the compiled filter."""
    success = channel.success_probability
    table = np.vstack([success * channel.emission.T, np.full(source.states, 1 - success)])
    return _hmmc.forward_scaling(source.stationary, source.matrix, table.take(outputs, axis=0))[1]


def peer_entropy(source, channel, outputs):
    """The mean entropy along a sequence, as one dot product."""
    beliefs = peer_filter(source, channel, outputs).ravel()
    return -(beliefs @ np.log2(np.maximum(beliefs, 1e-300))) / len(outputs)


def peer_error(states):
    """hmmlearn's standard error over 1e6 slots: the spread of independent runs."""
    means = [peer_entropy(*models(states), sequence(states, seed=seed)) for seed in range(60)]
    return np.std(means, ddof=1)


def two_state_means():
    source, channel = models(2)
    calls = 20

    def repeatedly(receiver):
        return lambda: [receiver.entropy(source, channel) for _ in range(calls)]

    peer = partial(peer_entropy, source, channel, sequence(2))
    solve, last, peer = best_times(
        repeatedly(full_sequence), repeatedly(forgetful), peer, rounds=40
    )
    solve, last = solve / calls, last / calls
    ours = f"{ms(solve)}: {peer / solve:.0f}× faster"
    row(
        "Two-state FS entropy to 1e-9 bit",
        ours,
        f"{ms(peer)} for 1e6 slots, ± {peer_error(2):.3f} bit",
    )
    row("Forgetful entropy", ms(last))

    def hard():
        return forgetful.entropy(Source.binary(1e-7), Channel(1e-7, channel.emission))

    (seconds,), memory = best_times(hard), megabytes(hard)
    ours = f"{ms(seconds)}, {memory:.2f} MB"
    row("Forgetful, q = pₛ = 1e-7", ours)


def eight_state_mean():
    source, channel = models(8)
    error = full_sequence.entropy(source, channel).error
    outputs = sequence(8, math.ceil(SLOTS * (peer_error(8) / error) ** 2))
    ours, peer = best_times(
        lambda: full_sequence.entropy(*models(8)),
        partial(peer_entropy, source, channel, outputs),
        rounds=7,
    )
    job = f"Eight-state FS entropy to ± {error:.5f} bit"
    theirs = f"{ms(peer)} for {len(outputs) / 1e6:.1f}e6 slots"
    row(job, f"{ms(ours)}: {peer / ours:.0f}× faster", theirs)


def sweeps():
    radii, alphas = np.arange(5, 651, 5), [0.005, 0.01, 0.02, 0.06, 0.1]
    jobs = [
        partial(sweep, full_sequence, Source.binary(eta=eta), NETWORK, radius=radii, alpha=alphas)
        for eta in (1, 5)
    ]
    *times, peer = best_times(*jobs, partial(peer_entropy, *models(2), sequence(2)), rounds=25)
    for eta, point in zip((1, 5), np.divide(times, len(radii) * len(alphas)), strict=True):
        job = f"A point of an FS sweep, 130 radii × 5 α, η = {eta}"
        row(job, f"{1e6 * point:.0f} µs: {peer / point:,.0f}× faster", f"{ms(peer)} for 1e6 slots")


def slow_sources():
    def worst(function, states, alpha):
        channel = Network(250, alpha=alpha).channel(states)
        sources = [Source.birth_death(states, q) for q in np.geomspace(1e-2, 1e-8, 7)]
        return ms(
            best_times(*(partial(function, each, channel) for each in sources), rounds=3).max()
        )

    for job, *case in (
        ("Eight-state FS entropy", full_sequence.entropy, 8, 0.02),
        ("Eight-state FS entropy", full_sequence.entropy, 8, 0.1),
        ("Two-state FS MAP error", full_sequence.map_error, 2, 0.02),
        ("Two-state FS MAP error", full_sequence.map_error, 2, 0.1),
    ):
        row(f"{job}, 250 m, α = {case[-1]}; worst q of 1e-2 to 1e-8", worst(*case))
    search = partial(optimize.radius, Source.birth_death(4, 1e-5), NETWORK, full_sequence)
    row("Best FS radius, four states, q = 1e-5", ms(*best_times(search, rounds=3)))


def deployments():
    distances = 650 * np.sqrt(np.random.default_rng(0).random(10**6))
    for name, capture in (("", None), (" with capture", Capture())):

        def channel(sensors, capture=capture):
            return Deployment(distances[:sensors], 1 / sensors, capture=capture).channel()

        jobs = partial(channel, 10**5), partial(channel, 10**6)
        times, memory = best_times(*jobs, rounds=3), list(map(megabytes, jobs))
        ours = f"{ms(times[0])} and {ms(times[1])}; {memory[0]:.0f} and {memory[1]:.0f} MB"
        row(f"Channel of 1e5 and of 1e6 sensors{name}", ours)
    row("Channel of 40 sensors with capture", ms(*best_times(partial(channel, 40, Capture()))))

    located = Deployment(distances[:1000], 1e-3).channel(64, location_aware=True)
    job = partial(forgetful.entropy, Source.birth_death(64), located)
    ours = f"{ms(*best_times(job, rounds=1))}, {megabytes(job):.0f} MB"
    row("Forgetful entropy, 1e3 sensors and 64 states with location", ours)


def logs():
    distances = 650 * np.sqrt(np.random.default_rng(0).random(1000))
    run = simulation.run(Source.binary(), Deployment(distances, 1e-3), 3 * 10**6)

    def job(function, packets):
        slots = np.flatnonzero(run.senders >= 0)[:packets]
        truth = np.arange(slots[-1]), run.states[: slots[-1]]
        options = {"truth": truth} if function is calibrate else {}
        log = slots, run.outputs[slots], distances[run.senders[slots]]
        return partial(function, *log, **options)

    for name, function in (("Fitting", fit), ("Calibrating on", calibrate)):
        jobs = job(function, 10**5), job(function, 10**6)
        times, memory = best_times(*jobs, rounds=2), list(map(megabytes, jobs))
        ours = f"{ms(times[0])} and {ms(times[1])}; {memory[0]:.0f} and {memory[1]:.0f} MB"
        row(f"{name} 1e5 and 1e6 packets", ours)


def tracking(states):
    source, channel, outputs = *models(states), sequence(states)
    seen = oracles.likelihoods(channel, outputs)
    ours, peer, bare = best_times(
        partial(full_sequence.track, source, channel, outputs),
        partial(peer_filter, source, channel, outputs),
        partial(_hmmc.forward_scaling, source.stationary, source.matrix, seen),
        rounds=200 // states,
    )
    job, theirs = f"FS tracking, {states} states, 1e6 slots", f"{ms(peer)} ({ms(bare)} bare)"
    row(job, f"{ms(ours)}: {ours / bare:.2f} of the bare time", theirs)


def longer_tracking(states):
    short, long = (
        partial(full_sequence.track, *models(states), sequence(states, slots))
        for slots in (SLOTS, 10 * SLOTS)
    )
    ours, seconds = best_times(short, long, rounds=8)
    memory = megabytes(long)
    growth = f"{seconds / ours:.1f}× the time, {memory / megabytes(short):.1f}× the memory"
    row(f"FS tracking, {states} states, 1e7 slots", f"{growth} ({memory:.0f} MB)")


def layouts():
    def simulate(nodes):
        density, zeta = (nodes + 0.5) / (math.pi * 125**2), NETWORK.load / (0.9 * nodes)
        return sum(
            1 for _ in simulation.runs(Source.binary(), Network(125, 5, density, zeta), 50_000, 50)
        )

    small, large = best_times(partial(simulate, 10**3), partial(simulate, 10**6), rounds=5)
    job = "50 layouts × 5e4 slots; 1e3 and 1e6 nodes"
    row(job, f"{ms(small)} and {ms(large)}")


def book(job, out):
    start, memory = time.perf_counter(), 0
    command = [builds.BIN / "fresh", "build", "--out", out]
    build = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while build.poll() is None:
        with suppress(psutil.Error, OSError):
            memory = max(memory, *map(peak_resident, [build, *build.children(recursive=True)]))
        time.sleep(0.5)
    seconds = time.perf_counter() - start
    if build.returncode:
        raise SystemExit("the book did not build; `make book` shows why")
    ours = f"{seconds:.0f} s; largest process {memory / 1e6:.0f} MB"
    row(job, ours)


def peak_resident(process):
    """Linux keeps a process's peak; elsewhere the present size has to do."""
    status = Path(f"/proc/{process.pid}/status")
    lines = status.read_text().splitlines() if status.exists() else []
    peaks = [1024 * int(line.split()[1]) for line in lines if line.startswith("VmHWM")]
    return max([process.memory_info().rss, *peaks])


def explorers(out):
    if not builds.CHROMIUM:
        print("\nExplorers were not timed: install Chromium, or set FRESH_CHROMIUM.")
        return
    times = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(
            executable_path=builds.CHROMIUM, args=builds.CHROMIUM_FLAGS
        ).new_page()
        for name in builds.WITH_EXPLORERS:
            page.goto((out / "html" / f"{name}.html").as_uri())
            root = page.locator("figure.explorer")
            root.scroll_into_view_if_needed()
            page.wait_for_timeout(2000)
            times += root.evaluate(REDRAW)
    ours = f"median {statistics.median(times):.0f} ms, worst {max(times):.0f} ms"
    row(f"Redrawing an explorer, {len(times)} moves", ours)


if __name__ == "__main__":
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Job | fresh | hmmlearn |\n|---|---|---|")
    two_state_means()
    sweeps()
    eight_state_mean()
    slow_sources()
    for states in (2, 4, 8, 32):
        tracking(states)
    for states in (2, 8):
        longer_tracking(states)
    layouts()
    deployments()
    logs()
    with tempfile.TemporaryDirectory() as scratch:
        book("The whole book", Path(scratch) / "whole")
        explorers(Path(scratch) / "whole")
