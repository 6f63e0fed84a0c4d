"""The list of lessons, and which of them a link asks for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pathscope.lessons import (
    confounding,
    correlated,
    fusion,
    geometry,
    knots,
    overfitting,
    pathways,
    penalties,
    ranking,
    sandbox,
)
from pathscope.lessons.lesson import Lesson, Topic
from pathscope.lessons.settings import Choice, Setting, as_text, read_query, unused

# People keep links, so these names and those of the settings never change.
TOPICS = {
    "geometry": Topic.of(geometry.LESSON),
    "overfitting": Topic("Overfitting", {"": overfitting.LESSON}),
    "correlated": Topic("Correlated columns", {"": correlated.LESSON}),
    "penalties": Topic.of(penalties.LESSON),
    "knots": Topic.of(knots.LESSON),
    "fusion": fusion.TOPIC,
    "ranking": Topic.of(ranking.LESSON),
    "mediation": Topic.of(pathways.LESSON),
    "confounding": Topic.of(confounding.LESSON),
    "sandbox": sandbox.TOPIC,
}
LESSON = Choice(
    "lesson",
    "Lesson",
    {name: f"{k}. {topic.label}" for k, (name, topic) in enumerate(TOPICS.items(), 1)},
    "The page's address holds the lesson and all its settings. Copy it to share this picture.",
)


@dataclass(frozen=True, eq=False)
class LessonLink:
    name: str  # of the topic and its variant
    topic: Topic
    lesson: Lesson
    values: dict[str, Any]
    notices: Sequence[str]

    @property
    def query(self) -> dict[str, str]:
        return {name: as_text(value) for name, value in self.values.items()}

    def changed(self, changes: Mapping[str, str]) -> "LessonLink":
        """The link with these settings changed. Another variant keeps only the shared settings."""
        wanted = self.query | dict(changes)
        after = read_request(wanted)
        lapsed = {s.name for s in self.lesson.settings if s not in after.lesson.settings}
        return read_request(
            {name: wanted[name] for name in after.values if name in wanted and name not in lapsed}
        )


def read_request(query: Mapping[str, str]) -> LessonLink:
    """The lesson and settings that a query asks for, with every value within its range."""
    name = read_query([LESSON], query)[0][LESSON.name]
    topic, variant = TOPICS[name], ""
    settings: list[Setting] = [LESSON]
    if topic.chooser:
        variant = read_query([topic.chooser], query)[0][topic.chooser.name]
        settings.append(topic.chooser)
    lesson = topic.variants[variant]
    settings += lesson.settings
    values, notices = read_query(settings, query)
    return LessonLink(f"{name}.{variant}", topic, lesson, values, notices + unused(settings, query))
