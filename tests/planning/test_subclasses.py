"""A subclass's own channel is used, or refused by name. The check is a plain loop over it."""

import itertools
import math
from dataclasses import InitVar, dataclass, replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

from fresh import (
    Channel,
    Deployment,
    Network,
    Source,
    forgetful,
    full_sequence,
    optimize,
    simulation,
    sweep,
)
from tests.input.test_bad_input import refused

pytestmark = pytest.mark.filterwarnings("error")
SOURCE = Source.binary()


@dataclass(frozen=True)
class JamsOnly(Network):
    """Sensors send only if they read 1, and the gateway counts the packets up to `counts_to`."""

    foreign: float = 0.0
    counts_to: int = 2

    def channel(self):
        loads = self.load * np.array([1 - self.accuracy, self.accuracy]) + self.foreign
        exact = [np.exp(-loads) * loads**k / math.factorial(k) for k in range(self.counts_to)]
        return Channel(1, np.transpose([*exact, np.maximum(1 - sum(exact), 0)]))


@dataclass(frozen=True)
class PacketOrNone(Network):
    """The same sensors. Far out, a jam chokes the channel, so there is a second, deeper dip."""

    def channel(self, **_):
        loads = self.load * np.array([1 - self.accuracy, self.accuracy])
        packet = loads * np.exp(-loads)
        return Channel(1, np.transpose([1 - packet, packet]))


@dataclass(frozen=True)
class Bands(Network):
    """The sensors spread over several frequencies, and the gateway listens to one of them."""

    bands: float = 1.0

    def channel(self, states=2, location_aware=False):
        load = self.load / self.bands
        return Channel(load * math.exp(-load), super().channel(states, location_aware).emission)


@dataclass(frozen=True, eq=False)
class Scheduled(Deployment):
    """No packet collides, and the gateway takes one of those that arrive, if it is awake."""

    awake: float = 1.0

    def channel(self, states=2, location_aware=False, place=0):
        arrivals = np.broadcast_to(self.zeta, self.sensors) * (self.sensor_place == place)
        right = np.average(self.sensor_reliability, weights=arrivals + 1e-300)
        heard = self.awake * (1 - np.prod(1 - arrivals))
        return Channel(heard, [[right, 1 - right], [1 - right, right]])


class Guarded(Network):
    """It changes a part from which the inherited `channel` is built."""

    @property
    def success_probability(self):
        return -math.expm1(-self.load)


class OnABudget(Network):
    """It changes a field as it is made."""

    def __post_init__(self):
        object.__setattr__(self, "zeta", min(1 / self.radius**2, 1))
        super().__post_init__()


@dataclass(frozen=True)
class Foggy(Network):
    """It makes its own law, which is a new function in every copy."""

    sight: float = 500

    def __post_init__(self):
        object.__setattr__(self, "reliability", lambda d: math.exp(-d / self.sight))
        super().__post_init__()


STREETS = Scheduled([[3, 900], [40, 800], [700, 9], [600, 300]], 0.8, alpha=0.08, awake=0.3)


def bits(receiver, field, options=None, **changes):
    return receiver.entropy(SOURCE, replace(field, **changes).channel(**options or {})).value


@pytest.mark.parametrize("receiver", [forgetful, full_sequence])
@pytest.mark.parametrize(
    ("field", "options", "axes"),
    [
        (JamsOnly(foreign=0.3), {}, {"radius": [50, 640, 2000], "alpha": [0.01, 0.06]}),
        (JamsOnly(600), {}, {"zeta": [0, 1e-3], "ring_width": [7, 50], "density": [0.01, 0.1]}),
        (JamsOnly(), {}, {"radius": [99, 500], "counts_to": [1, 4], "foreign": [0, 0.5]}),
        (Bands(bands=4), {"location_aware": True}, {"erasure": [0, 0.5], "radius": [30, 500]}),
        (Guarded(), {}, {"radius": [100, 900]}),
        (OnABudget(), {}, {"radius": [100, 900]}),
        (Foggy(), {}, {"sight": [300, 900], "radius": [50, 200]}),
        (STREETS, {"place": 1}, {"awake": [0.1, 1], "zeta": [0.1, 0.9], "alpha": [0.01, 0.1]}),
    ],
)
def test_a_sweep_equals_a_loop(receiver, field, options, axes):
    grid = sweep(receiver, SOURCE, field, **options, **axes)
    points = (dict(zip(axes, each, strict=True)) for each in itertools.product(*axes.values()))
    expected = [bits(receiver, field, options, **point) for point in points]
    assert grid.value.ravel() == pytest.approx(expected, abs=2e-9)


def test_a_flat_sweep_names_the_subclass_even_if_it_serves_only_three_states():
    class Fixed(Network):
        def channel(self):
            return Channel(0.5, np.eye(3))

    with pytest.warns(UserWarning, match=r"flat along radius: Fixed\.channel\(\) gives the same"):
        sweep(forgetful, Source.birth_death(3), Fixed(), radius=[10, 20])


@pytest.mark.parametrize(
    ("receiver", "field", "beyond"),
    [
        (full_sequence, JamsOnly(ring_width=20), 2),
        (full_sequence, JamsOnly(ring_width=20, foreign=0.3), 2),
        (full_sequence, PacketOrNone(ring_width=15), 3),
        (forgetful, Bands(ring_width=50, alpha=0.001, bands=50), 5),
        (forgetful, Bands(ring_width=100, alpha=0.001, bands=1000), 20),
        (full_sequence, Guarded(ring_width=25), 1.2),
    ],
)
def test_the_best_radius_is_that_of_a_loop_however_far_out(receiver, field, beyond):
    radii = field.ring_width * np.arange(1, 150)
    expected = min(radii, key=lambda radius: bits(receiver, field, radius=radius))
    assert beyond * Network().aoi_radius < expected < radii[-1]
    assert optimize.radius(SOURCE, field, receiver) == replace(field, radius=expected)


def test_a_narrow_dip_is_found_beside_a_broad_one():
    class Lucky(Network):
        def channel(self):
            broad, narrow = math.exp(-self.radius / 900), 1 - abs(self.radius - 1285) / 100
            return Channel(max(broad / 2, narrow), np.eye(2))

    assert optimize.radius(SOURCE, Lucky(), forgetful).radius == 1285


def test_a_channel_that_improves_without_end_gets_a_warning():
    class Endless(Network):
        def channel(self):
            return Channel(self.radius / (self.radius + 1e5), np.eye(2))

    with pytest.warns(UserWarning, match="Endless is best at .* m, where the search ends"):
        optimize.radius(SOURCE, Endless(ring_width=5000), forgetful)


def test_access_goes_past_a_load_of_one_and_warns_that_nothing_is_proven():
    field = JamsOnly(1000, ring_width=100, foreign=0.3)
    with pytest.warns(optimize.ConditionWarning, match="channel of JamsOnly"):
        plan = optimize.access(SOURCE, field, full_sequence)
    policies = [1e-4 * np.clip(rings - np.arange(10), 0, 1) for rings in np.arange(1, 41) / 4]
    by_loop = min(bits(full_sequence, field, zeta=zeta) for zeta in policies)
    assert by_loop - 1e-4 < bits(full_sequence, plan) <= by_loop + 1e-9
    assert plan.load > 4
    assert replace(plan, zeta=1e-4) == field


def test_a_free_search_lets_one_ring_bring_many_packets():
    field = Bands(20, ring_width=10, zeta=1, bands=10)
    plan = optimize.unrestricted_access(SOURCE, field, forgetful, starts=1)
    policies = itertools.product(np.linspace(0, 1, 11), repeat=2)
    assert bits(forgetful, plan) <= min(bits(forgetful, field, zeta=zeta) for zeta in policies)
    assert plan.load == pytest.approx(10, rel=1e-3)


@pytest.mark.parametrize("find", [optimize.access, optimize.unrestricted_access])
@pytest.mark.parametrize("erasure", [0.1, 1])  # which this channel ignores
def test_a_deployments_sensors_are_chosen_by_its_own_channel(find, erasure):
    field = replace(STREETS, erasure=erasure)

    def total(zeta):
        return sum(bits(forgetful, field, {"place": place}, zeta=zeta) for place in (0, 1))

    plan = find(SOURCE, field, forgetful)
    assert total(plan.zeta) == pytest.approx(min(map(total, itertools.product([0, 0.8], repeat=4))))
    assert replace(plan, zeta=0.8) == field


@pytest.mark.parametrize(
    ("field", "target"),
    [
        (JamsOnly(), 0.08),  # at a load above 1
        (PacketOrNone(), 0.2),  # only in the second dip
        (Bands(bands=1e-3), 0.3),  # far below the load that the paper's channel would need
        (Scheduled([3, 40, 90], awake=0.3), 0.25),
    ],
)
def test_the_least_zeta_is_the_first_that_a_loop_finds(field, target):
    plan = optimize.least_zeta(SOURCE, field, full_sequence, target)
    rates = np.geomspace(1e-8, 1, 101)
    first = next(k for k, z in enumerate(rates) if bits(full_sequence, field, zeta=z) <= target)
    assert rates[first - 1] < plan.zeta <= rates[first]
    assert bits(full_sequence, plan) == pytest.approx(target)
    assert plan == replace(field, zeta=plan.zeta)


def test_a_channel_that_needs_no_sensors_needs_no_zeta():
    class WithCamera(Network):
        def channel(self):
            return Channel(max(self.success_probability, 0.1), np.eye(2))

    assert optimize.least_zeta(SOURCE, WithCamera(), forgetful, 0.5).zeta == 0


@pytest.mark.parametrize("field", [JamsOnly(), STREETS])
def test_what_needs_more_than_the_channel_refuses_it_by_name(field):
    cause = f"{type(field).__name__} overrides channel()"
    assert refused(cause, simulation.run, SOURCE, field, 10, kind=TypeError)
    assert refused(cause, simulation.runs, SOURCE, field, 10, 2, kind=TypeError)


class Loose(Network):
    share = 1  # no field, so a copy would lose another value

    def channel(self):
        return Channel(self.share * self.success_probability, np.eye(2))


class Moody(Network):
    rng = np.random.default_rng(0)

    def channel(self):
        return Channel(self.rng.random(), np.eye(2))


class Unfinished(Network):
    def channel(self):
        return 0.5, np.eye(2)


class Swapped(Network):
    def channel(self):
        return Channel(0.5, pd.DataFrame([[0.9, 0.1], [0.3, 0.7]], ["jam", "clear"]))


@pytest.mark.parametrize(
    "use",
    [
        lambda source, field, **options: sweep(forgetful, source, field, alpha=[0], **options),
        lambda *models, **options: optimize.radius(*models, forgetful, **options),
        lambda *models, **options: optimize.access(*models, forgetful, **options),
        lambda *models, **options: optimize.unrestricted_access(*models, forgetful, **options),
        lambda *models, **options: optimize.least_zeta(*models, forgetful, 0.5, **options),
    ],
)
def test_a_channel_that_cannot_serve_is_refused(use):
    loose, named = Loose(), ["clear", "jam"]
    loose.share = 0.5
    assert refused("a copy of this Loose has another share", use, SOURCE, loose, kind=TypeError)
    assert refused("Moody gives another channel", use, SOURCE, Moody(), kind=TypeError)
    assert refused("Unfinished.channel() must be a Ch", use, SOURCE, Unfinished(), kind=TypeError)
    assert refused("but JamsOnly.channel() gives 2", use, Source.birth_death(3), JamsOnly())
    cause = "JamsOnly.channel() has no argument location_aware"
    assert refused(cause, use, SOURCE, JamsOnly(), location_aware=True, kind=TypeError)
    labelled = Source(pd.DataFrame(SOURCE.matrix, named, named))
    assert refused("in the source's order", use, labelled, Swapped())


def test_the_age_is_that_of_the_own_channel():
    class EightAtOnce(Network):
        def channel(self):
            return Channel(poisson.pmf(range(1, 9), self.load).sum(), super().channel().emission)

    assert EightAtOnce(730).average_age == pytest.approx(2.02, abs=0.005)


def spread_over(radius, sensors=2000):
    return sensors / (math.pi * radius**2)


class Always(Network):
    """A fixed number of sensors covers the disc. The next four say the same in other ways."""

    def __init__(self, radius=125, **rest):
        super().__init__(radius, density=spread_over(radius), **rest)


class ByDefault(Network):
    def __init__(self, radius=125, **rest):
        super().__init__(radius, **{"density": spread_over(radius)} | rest)


class FewArguments(Network):
    def __init__(self, radius, zeta=1e-4, layout=None):
        super().__init__(radius, density=spread_over(radius), zeta=zeta, layout=layout)


@dataclass(frozen=True)
class IfLeftOut(Network):
    density: float | None = None

    def __post_init__(self):
        object.__setattr__(self, "density", self.density or spread_over(self.radius))
        super().__post_init__()


class ByProperty(Network):
    density = property(lambda self: spread_over(self.radius), lambda *_: None)


@pytest.mark.parametrize("kind", [Always, ByDefault, FewArguments, IfLeftOut, ByProperty])
def test_what_a_class_works_out_is_worked_out_again(kind):
    radii = [5, 50, 150, 450]
    plain = [bits(forgetful, Network(radius, density=spread_over(radius))) for radius in radii]
    assert sweep(forgetful, SOURCE, kind(150), radius=radii).value == pytest.approx(plain)
    assert optimize.radius(SOURCE, kind(150), forgetful) == kind(5)
    least = optimize.least_zeta(SOURCE, Network(50, density=spread_over(50)), forgetful, 0.5).zeta
    assert optimize.least_zeta(SOURCE, kind(50), forgetful, 0.5).zeta == pytest.approx(least)
    assert simulation.run(SOURCE, kind(50), 10).network.nodes == 2000


@pytest.mark.parametrize("kind", [ByDefault, IfLeftOut])
def test_what_the_user_gave_is_kept(kind):
    swept = (
        sweep(forgetful, SOURCE, each(density=0.02), radius=[50, 300]) for each in (kind, Network)
    )
    assert next(swept).value == pytest.approx(next(swept).value)


@pytest.mark.parametrize("field", [JamsOnly(), Guarded(), OnABudget(), Always()])
def test_the_papers_conclusions_are_refused_where_they_may_not_hold(field):
    cause = f"{type(field).__name__} overrides"
    assert refused(cause, optimize.condition_holds, field, kind=TypeError)


@dataclass(frozen=True)
class Forgets(Network):
    growth: InitVar[float] = 0  # which makes no difference at 125 m

    def __post_init__(self, growth):
        object.__setattr__(self, "density", 0.05 * (self.radius / 125) ** growth)
        super().__post_init__()


class InPercent(Network):
    def __post_init__(self):
        object.__setattr__(self, "erasure", self.erasure / 100)
        super().__post_init__()


@pytest.mark.parametrize(
    ("field", "cause"),
    [(Forgets(growth=1), "loses growth"), (InPercent(erasure=50), "has another erasure")],
)
def test_a_field_that_cannot_be_made_again_is_refused(field, cause):
    assert refused(cause, sweep, forgetful, SOURCE, field, radius=[50, 99], kind=TypeError)
    assert refused(cause, simulation.run, SOURCE, field, 10, kind=TypeError)


@pytest.mark.parametrize(
    ("model", "member"),
    [(Network, "accuracy"), (Network, "reading_law"), (Network, "load"), (Deployment, "decoded")],
)
def test_an_override_that_the_channel_would_ignore_is_refused(model, member):
    kind = type("Mine", (model,), {member: property(lambda _: 0.7)})
    assert refused(f"Mine overrides {member}", kind, 100, kind=TypeError)


def test_a_deployments_own_success_probability_reaches_all_that_rests_on_it():
    class Polled(Deployment):
        success_probability = 0.5

    field = Polled([10, 20])
    assert (field.channel().success_probability, field.decoded.tolist()) == (0.5, [0.25, 0.25])


def test_a_radius_is_not_sought_without_a_scale():
    assert refused("JamsOnly is 0 at every", optimize.radius, SOURCE, JamsOnly(zeta=0), forgetful)


def test_a_subclass_can_build_on_the_papers_aoi_radius():
    assert JamsOnly().aoi_radius == Network().aoi_radius


def test_a_subclass_that_only_adds_is_still_the_papers():
    @dataclass(frozen=True)
    class Town(Network):
        alpha: float = 0.06
        name: str = "Ulm"

    town, plain = Town(name="Rome"), Network(alpha=0.06)
    assert optimize.condition_holds(town)
    assert town.aoi_radius == plain.aoi_radius
    assert optimize.access(SOURCE, town, forgetful).name == "Rome"
    best = optimize.radius(SOURCE, plain, forgetful).radius
    assert optimize.radius(SOURCE, town, forgetful) == Town(best, name="Rome")
    run = simulation.run(SOURCE, town, 100)
    assert run.network.name == "Rome"
    assert np.array_equal(run.outputs, simulation.run(SOURCE, plain, 100).outputs)


def test_a_deployment_does_not_equal_its_subclass():
    class Mine(Deployment):
        pass

    assert Deployment([3]) != Mine([3]) == Mine([3])
