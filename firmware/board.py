"""The board as the host sees it: bytes in, one reply to each line, and a watchdog."""

from .commands import VERBS, Commands
from .pins import Pins
from .protocol import MAX_LINE, Refusal, seal, unseal

CUT_LINE_MS = 1000
_ALWAYS_ALLOWED = ("HELLO", "OPEN", "PARK", "OFF")


class Board:
    """Both `receive` and `poll` return the bytes to send to the host. Neither blocks."""

    def __init__(self, pins: Pins) -> None:
        self.commands = Commands(pins)
        self.owed: int | None = None
        """The sequence number of the command whose reply waits for the job to end."""
        self._pins = pins
        self._line = b""
        self._last_byte_at = 0
        self._last_command_at = 0

    def receive(self, data: bytes) -> bytes:
        self._last_byte_at = self._pins.millis()
        lines = (self._line + data).split(b"\n")
        # Keeping the start of an oversized line is enough to refuse it when it ends.
        self._line = lines.pop()[:MAX_LINE]
        return b"".join([self._answer(line) for line in lines if line not in (b"", b"\r")])

    def poll(self) -> bytes:
        now = self._pins.millis()
        if self._line and now - self._last_byte_at >= CUT_LINE_MS:
            self._line = b""
            return _error(0, "corrupt", "the line was cut short")
        try:
            deadline = self.watchdog_deadline()
            if deadline is not None and now >= deadline:
                self.commands.trip_watchdog()
            return self._advance_job()
        except Exception as error:
            sequence, self.owed = self.owed or 0, None
            if isinstance(error, Refusal):
                self.commands.halt()
                return self._refuse(sequence, error)
            return self._fail(sequence, error)

    def watchdog_deadline(self) -> int | None:
        commands = self.commands
        if (commands.live or self._pins.powered) and commands.watchdog_ms and self.owed is None:
            return self._last_command_at + commands.watchdog_ms
        return None

    def _advance_job(self) -> bytes:
        job = self.commands.job
        if job is None or self._pins.busy() or job.advance(self._pins):
            return b""
        self.commands.halt()
        sequence, self.owed = self.owed, None
        if sequence is None:
            return b""
        self._last_command_at = self._pins.millis()
        return seal(f"{sequence} OK {job.report()}".rstrip())

    def _answer(self, line: bytes) -> bytes:
        if len(line) >= MAX_LINE:
            return _error(0, "corrupt", f"the line is over {MAX_LINE} bytes")
        try:
            sequence, words = unseal(line)
        except Refusal as refusal:
            return _error(0, "corrupt", refusal.args[1])
        self._last_command_at = self._pins.millis()
        replies = b""
        if self.owed is not None:
            # The host has stopped waiting, so a PARK need not wait either.
            self.commands.halt()
            replies, self.owed = _error(self.owed, "aborted", "another command arrived"), None
        try:
            fields = self._run(words)
        except Refusal as refusal:
            return replies + self._refuse(sequence, refusal)
        except Exception as error:
            return replies + self._fail(sequence, error)
        if fields is None:
            self.owed = sequence
            return replies
        return replies + seal(f"{sequence} OK {fields}".rstrip())

    def _run(self, words: list[str]) -> str | None:
        verb = words[0] if words else ""
        if len(words) - 1 not in VERBS.get(verb, ()):
            raise Refusal("syntax", "no such command, or the wrong number of arguments")
        if verb not in _ALWAYS_ALLOWED:
            # Both hold until OPEN, so that a lost reply cannot hide them.
            if not self.commands.session:
                raise Refusal("restarted", "the board has started afresh")
            if self.commands.tripped:
                raise Refusal("watchdog", "the host fell silent and the chain was blanked")
        fields: str | None = getattr(self.commands, "do_" + verb.lower())(*words[1:])
        return fields

    def _refuse(self, sequence: int, refusal: Refusal) -> bytes:
        """A host that asks for the impossible is not to be trusted with a powered chain."""
        if self._pins.powered:
            self.commands.do_off()
        return _error(sequence, *refusal.args)

    def _fail(self, sequence: int, error: Exception) -> bytes:
        """Switch off, and end the session: the host must learn of this even if no reply is owed."""
        self.commands.do_off()
        self.commands.session = 0
        return _error(sequence, "failed", " ".join(repr(error).split())[:200])


def _error(sequence: int, code: str, reason: str) -> bytes:
    return seal(f"{sequence} ERR {code} {reason}")
