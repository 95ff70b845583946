"""The caveats that follow from the values in force. They are stored with the study's other caveats."""

from collections.abc import Iterator

from simulator.study.derived import ports_gain_db
from simulator.study.resources import resources
from simulator.study.schema import Study
from simulator.study.services import named_services, service_label


def derived_caveats(study: Study) -> Iterator[str]:
    """A sentence for each specification that a required SINR is from, for derived array gains, and so on."""
    if study.layout.file:
        from simulator.study.listed.caveats import list_caveats  # it needs the extra `maps`

        yield from list_caveats(study)
    by_source: dict[str, list[str]] = {}
    has_derived_gain = False
    for direction in study.directions:
        for name, service in named_services(study, direction).items():
            if service.sinr_source and service.sinr_db is not None and service.link_curve is None:
                by_source.setdefault(service.sinr_source, []).append(
                    f"{direction.upper()} {service_label(name, service.rate_mbps)}"
                )
            gain_db = resources(study, direction, service).array_gain_db
            has_derived_gain |= 0 < gain_db == ports_gain_db(study, direction, service)
    if by_source:
        sources = "; ".join(f"{source} for {', '.join(names)}" for source, names in by_source.items())
        yield f"These required SINRs are minimum requirements, which a real receiver may beat: {sources}."
    if has_derived_gain:
        yield "Array gains are not simulated. They follow from antenna.ports, less an assumed array_loss_db."
    if study.ue.beamwidth_deg is not None:
        yield "Scattering at the terminal is not modelled, so its beam keeps all of its gain and its rejection."
    if any(study.channel(direction).layers > 1 for direction in study.directions):
        yield "Interference between MIMO layers is ignored, so rates with several layers are an upper bound."
