"""The stability and the worst norms of a family, each between a member and a proved bound."""

import math
from dataclasses import replace

from hinfbench.analysis.known import system_of
from hinfbench.analysis.result import NAMES, Analysis, Care, FoundNorm, Steps
from hinfbench.references.polytope.enclosure import Enclosed, Family
from hinfbench.references.polytope.search import WorstMember, unstable_among, worst_vertex
from hinfbench.systems import Plant, PlantSet, SampledLoop
from hinfbench.systems.loops import Loop
from hinfbench.systems.requirements import ANYWHERE, Channel, Requirements


def family_steps(subject: Plant | Loop, requirements: Requirements, care: Care) -> Steps:
    whole: PlantSet = system_of(subject)
    family, first = Family(whole, care.effort), requirements.channels[0]
    if care.budget.is_limited:  # something to show, in case the proof is cut short
        at_a_vertex = Enclosed(worst_vertex(system_of(subject, first), first.norm))
        if math.isfinite(at_a_vertex.member.value):
            yield _with(Analysis.of_stability(None), whole, first, at_a_vertex)
    yield "the proof of stability"
    if member := family.stability.member:
        yield (found := _unstable(whole, member))
        return found
    found = Analysis.of_stability(family.stability.is_stable)
    for channel in requirements.channels:
        if channel.norm == "h2" and isinstance(whole.vertices[0], SampledLoop):
            continue
        yield f"the worst {NAMES[channel.norm]} norm"
        own = family if channel.is_whole else family.of_channel(system_of(subject, channel))
        for enclosed in own.norms(channel.norm, care.gap):
            worst = enclosed.member
            if math.isinf(worst.value) and (member := unstable_among(whole, worst.weights[None])):
                yield (found := _unstable(whole, member))
                return found
            yield (found := _with(found, whole, channel, enclosed))
        if enclosed.reason and care.lmi_bound and worst.value < math.inf and own.plants.is_affine:
            bound = care.lmi_bound(own.plants, channel.norm, worst.value)
            enclosed = replace(enclosed, upper=min(enclosed.upper, bound))
            found = _with(found, whole, channel, enclosed)
        if found.stable and worst.value * (1 + care.gap) < enclosed.upper:
            found = found.noted(
                f"The worst {NAMES[channel.norm]} norm is not enclosed within {care.gap:.2%}: "
                f"{enclosed.reason}."
            )
        yield found
    if found.stable is None:
        yield (found := found.noted(f"No proof of stability: {family.stability.reason}."))
    if requirements.region != ANYWHERE and isinstance(subject, Loop):
        yield replace(found, in_region=None)
        yield "the proof of the poles' region"
        poles = Family(system_of(subject.without_weights()), care.effort).region(
            requirements.region
        )
        found = replace(found, in_region=poles.is_stable)
        yield (found := replace(found, worst=poles.member.weights) if poles.member else found)
    if care.certify:
        yield (found := found.noted("On a family, --certify adds nothing: its bounds are proved."))
    return found


def _with(found: Analysis, plants: PlantSet, channel: Channel, enclosed: Enclosed) -> Analysis:
    """A finite bound proves every member stable."""
    worst = enclosed.member
    norm = FoundNorm(worst.value, worst.value, enclosed.upper, None, worst.weights, worst.place)
    found = found.with_norm(channel, norm)
    if enclosed.upper < math.inf:
        found = replace(found, stable=True, stability_proved=True)
    return found.at_member(plants, worst.weights) if channel == next(iter(found.norms)) else found


def _unstable(plants: PlantSet, member: WorstMember) -> Analysis:
    found = Analysis.of_stability(False).at_member(plants, member.weights)
    return found.noted(f"It is unstable at {plants.place(member.weights)}.")
