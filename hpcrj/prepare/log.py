"""What was left out and why, and whatever else the user should be told."""

from dataclasses import dataclass, field


class Unusable(Exception):
    """A record or file is dropped. The message is the reason."""


@dataclass
class Log:
    dropped: list[tuple[str, str]] = field(default_factory=list)  # what, and why
    notes: list[str] = field(default_factory=list)

    def drop(self, what: object, why: object) -> None:
        self.dropped.append((str(what), str(why)))

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def dropped_lines(self) -> list[str]:
        return [f"{what}: {why}" for what, why in sorted(self.dropped)]
