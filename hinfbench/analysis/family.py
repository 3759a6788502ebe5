"""The stability and the worst norms of a family, each between a member and a proved bound."""

import math
from collections.abc import Iterator
from dataclasses import replace

from hinfbench.analysis.known import system_of
from hinfbench.analysis.result import NAMES, UNSTABLE, Analysis, Care, FoundNorm, Steps
from hinfbench.references.polytope.enclosure import Enclosed, Family
from hinfbench.references.polytope.search import WorstMember, unstable_among, worst_vertex
from hinfbench.systems import Plant, PlantSet, SampledLoop
from hinfbench.systems.loops import Loop
from hinfbench.systems.requirements import ANYWHERE, Channel, Norm, Region, Requirements

BEFORE_LMIS = 0.03
"""The share of the effort for a polytope's polynomials, before LMIs are tried."""


def family_steps(subject: Plant | Loop, requirements: Requirements, care: Care) -> Steps:
    whole: PlantSet = system_of(subject)
    algebra = BEFORE_LMIS if care.lmi_bound and whole.is_affine else 1.0
    family = Family(whole, care.effort, algebra)
    first = requirements.channels[0]
    if care.budget.is_limited:  # something to show, in case the proof is cut short
        at_a_vertex = Enclosed(worst_vertex(system_of(subject, first), first.norm))
        if math.isfinite(at_a_vertex.member.value):
            yield _with(Analysis.of_stability(None), whole, first, at_a_vertex)
    yield "the proof of stability"
    if member := family.stability.member:
        found = _unstable(whole, member)
        yield found
        return found
    found = Analysis.of_stability(family.stability.is_stable)
    for channel in requirements.channels:
        if channel.norm == "h2" and isinstance(whole.vertices[0], SampledLoop):
            continue
        own = family if channel.is_whole else family.of_channel(system_of(subject, channel))
        found = yield from _norm_steps(found, whole, own, channel, care)
        if found.stable is False:
            return found
    if found.stable is None:
        found = found.noted(f"No proof of stability: {family.stability.reason}.")
    if requirements.region != ANYWHERE and isinstance(subject, Loop):
        found = yield from _region_steps(found, subject, requirements.region, care)
    if care.certify:
        found = found.noted("On a family, --certify adds nothing: its bounds are proved.")
    yield found
    return found


def _norm_steps(
    found: Analysis, whole: PlantSet, family: Family, channel: Channel, care: Care
) -> Steps:
    """`family` is that of the channel, and `whole` has all the inputs and outputs."""
    name = f"worst {NAMES[channel.norm]} norm"
    yield f"the {name}"
    for enclosed in _enclosures(family, channel.norm, care):
        worst = enclosed.member
        if math.isinf(worst.value) and (member := unstable_among(whole, worst.weights[None])):
            found = _unstable(whole, member)
            break
        found = _with(found, whole, channel, enclosed)
        yield found
    if found.stable and worst.value * (1 + care.gap) < enclosed.upper:
        found = found.noted(f"The {name} is not enclosed within {care.gap:.2%}: {enclosed.reason}.")
    yield found
    return found


def _region_steps(found: Analysis, loop: Loop, region: Region, care: Care) -> Steps:
    yield replace(found, in_region=None)
    yield "the proof of the poles' region"
    poles = Family(system_of(loop.without_weights()), care.effort).region(region)
    found = replace(found, in_region=poles.is_stable)
    return replace(found, worst=poles.member.weights) if poles.member else found


def _enclosures(family: Family, norm: Norm, care: Care) -> Iterator[Enclosed]:
    """Ever better ones. A polytope whose polynomials are large goes to the LMIs first."""
    for found in family.norms(norm, care.gap):
        yield found
    worst = found.member
    if not (found.reason and care.lmi_bound and worst.value < math.inf and family.plants.is_affine):
        return
    bound = care.lmi_bound(family.plants, norm, worst.value)
    found = replace(found, upper=min(found.upper, bound))
    yield found
    if norm == "hinf" and found.upper > worst.value * (1 + care.gap) and not family.is_within_reach:
        other = Family(family.plants, care.effort)
        if other.is_within_reach:
            last = other.norm(norm, care.gap)
            worst = max(worst, last.member, key=lambda member: member.value)
            yield Enclosed(worst, max(min(found.upper, last.upper), worst.value), last.reason)


def _with(found: Analysis, plants: PlantSet, channel: Channel, enclosed: Enclosed) -> Analysis:
    """A finite bound proves every member stable."""
    worst = enclosed.member
    norm = FoundNorm(worst.value, worst.value, enclosed.upper, None, worst.weights, worst.place)
    found = found.with_norm(channel, norm)
    if enclosed.upper < math.inf:
        found = replace(found, stable=True, stability_proved=True)
    return found.at_member(plants, worst.weights) if channel == next(iter(found.norms)) else found


def _unstable(plants: PlantSet, member: WorstMember) -> Analysis:
    found = UNSTABLE.at_member(plants, member.weights)
    return found.noted(f"It is unstable at {plants.place(member.weights)}.")
