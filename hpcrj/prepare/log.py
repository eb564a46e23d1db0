"""The log of dropped files and records, and of other notes for the user."""

from dataclasses import dataclass, field


class Unusable(Exception):
    """Raised to drop a record or a file. The message gives the reason."""


@dataclass
class Log:
    dropped: list[tuple[str, str]] = field(default_factory=list)  # each item, and the reason
    notes: list[str] = field(default_factory=list)

    def drop(self, item: object, reason: object) -> None:
        self.dropped.append((str(item), str(reason)))

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def dropped_lines(self) -> list[str]:
        return [f"{item}: {reason}" for item, reason in sorted(self.dropped)]
