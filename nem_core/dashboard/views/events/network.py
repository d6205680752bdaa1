"""An event's links against their limits, and the constraints that changed."""

from nem_core.charts.events import link_figure
from nem_core.dashboard import navigation, ui
from nem_core.studies.events.evidence import Evidence
from nem_core.studies.events.words import network as words


def draw(evidence: Evidence) -> None:
    event, network = evidence.event, evidence.network
    if network.links.empty and network.changes is None:
        return
    ui.heading("The network")
    ui.say(words.links_sentence(evidence))
    for number, (_, link) in enumerate(network.links.groupby("interconnector"), 1):
        ui.chart(f"link-{number}", link_figure(event, link), link)
    ui.say(words.changes_sentence(evidence))
    if network.changes is not None and len(network.changes):
        ui.table(
            "changed-constraints",
            words.changes_table(network.changes),
            lambda row: navigation.go("mispricing", view="constraint", constraint=row["constraint"], at=event.at),
            blank="",
            meaning_px=280,
        )
    ui.notes([words.LIMITS_FOLLOW_DISPATCH])
