"""A client for `replan live`. Usage: python3 live_client.py roster.xml roster.plan.json"""

import json
import subprocess
import sys
from typing import Any


class Live:
    """A running `replan live`."""

    def __init__(self, *arguments: str) -> None:
        pipe = subprocess.PIPE
        command = ["replan", "live", *arguments]
        self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, encoding="utf-8")

    def ask(self, op: str, **keys: Any) -> dict[str, Any]:
        """Sends a request and returns its reply. A refused request raises ValueError."""
        assert self.process.stdin and self.process.stdout
        print(json.dumps({"op": op, **keys}), file=self.process.stdin, flush=True)
        line = self.process.stdout.readline()
        if not line:
            raise EOFError("replan has ended")
        reply: dict[str, Any] = json.loads(line)
        if reply["status"] == "error":
            raise ValueError(reply["error"])
        return reply

    def close(self) -> None:
        self.process.communicate()


if __name__ == "__main__":
    live = Live(sys.argv[1], "--from", sys.argv[2])
    live.ask("pin", variables="shift[4..5][2]")
    print("clash:", [rule["id"] for rule in live.ask("explain")["conflict"]])
    live.ask("undo")
    for change in live.ask("repair", time_limit=10)["changes"]:
        print("{variable}: {from} to {to}".format(**change))
    live.close()
