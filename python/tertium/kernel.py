"""The Jupyter kernel. It only carries messages: what a cell means and shows is the library's."""

import time
import uuid
from typing import Any

from ipykernel.kernelapp import IPKernelApp
from ipykernel.kernelbase import Kernel

from . import _native
from ._errors import Error

#: In seconds. Shorter work shows no progress, and longer work may be given advice.
DELAY, FRAME, SLOW = 0.5, 0.25, 3.0

Reply = dict[str, Any]


class Progress:
    """A bar that appears once the work turns out to be long."""

    def __init__(self, kernel: "TertiumKernel") -> None:
        self.kernel = kernel
        self.started = self.drawn = time.monotonic()
        self.display_id: str | None = None
        self.advice: str | None = None

    def __call__(self, share: float | None, advice: str | None) -> None:
        now, self.advice = time.monotonic(), advice or self.advice
        if now - self.started < DELAY or now - self.drawn < FRAME:
            return
        kind = "update_display_data" if self.display_id else "display_data"
        self.drawn, self.display_id = now, self.display_id or uuid.uuid4().hex
        done = "working" if share is None else f"{'━' * round(20 * share):─<20} {share:.0%}"
        why = f"\nthis is slow, since {self.advice}" if self.advice and now - self.started > SLOW else ""
        data = {"text/plain": f"{done}  {now - self.started:.0f}s{why}"}
        self.kernel.publish(kind, {"data": data, "metadata": {}, "transient": {"display_id": self.display_id}})

    def clear(self) -> None:
        if self.display_id:
            self.kernel.publish("clear_output", {"wait": False})


class TertiumKernel(Kernel):
    implementation = "tertium"
    implementation_version = _native.VERSION
    banner = f"Tertium {_native.VERSION}: `:help` lists the commands"

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.language_info = {"name": "tertium", "mimetype": "text/plain", "file_extension": ".tri"}
        self.notebook = _native.Session("kleene", False, False)

    def publish(self, kind: str, content: Reply) -> None:
        self.send_response(self.iopub_socket, kind, content)

    async def do_execute(
        self,
        code: str,
        silent: bool,
        store_history: bool = True,
        user_expressions: Any = None,
        allow_stdin: bool = False,
        *,
        cell_meta: Any = None,
        cell_id: str | None = None,
    ) -> Reply:
        reply: Reply = {"status": "ok", "execution_count": self.execution_count, "payload": [], "user_expressions": {}}
        try:
            self.run(code, cell_id, silent)
        except (Error, KeyboardInterrupt) as error:
            code = error.code if isinstance(error, Error) else "interrupted"
            lines = str(error).splitlines() or ["interrupted; nothing was changed"]
            failure = {"ename": code, "evalue": "\n".join(lines), "traceback": [f"error: {lines[0]}", *lines[1:]]}
            if not silent:
                self.publish("error", failure)
            reply = {"status": "error", "execution_count": self.execution_count, **failure}
        # So that the number beside a cell is the one that `_3` and `:explain 3` mean.
        self.execution_count = self.notebook.next_number() - 1
        return reply

    def run(self, code: str, cell_id: str | None, silent: bool) -> None:
        progress = Progress(self)
        try:
            outcomes = self.notebook.run_block(code, cell_id, (lambda *_: None) if silent else progress)
        finally:
            progress.clear()
        for index, outcome in enumerate(outcomes):
            outcome.raise_error()
            if silent or not (text := outcome.text().rstrip()):
                continue
            data = {"text/plain": text}
            try:
                data["text/html"] = outcome.html()
            except KeyboardInterrupt:
                # The cell has run, and only its tree is given up.
                pass
            content = {"data": data, "metadata": {"tertium": {"index": index, "result": outcome.recorded()}}}
            if index + 1 == len(outcomes):
                self.publish("execute_result", {**content, "execution_count": self.execution_count})
            else:
                self.publish("display_data", content)

    async def do_complete(self, code: str, cursor_pos: int) -> Reply:
        start, matches = self.notebook.complete(code[:cursor_pos])
        # A field's name alone reads better in a list than with its dot.
        if matches and all(match.startswith(".") for match in matches) and code[start:cursor_pos].startswith("."):
            start, matches = start + 1, [match[1:] for match in matches]
        return {"status": "ok", "matches": matches, "cursor_start": start, "cursor_end": cursor_pos, "metadata": {}}

    async def do_inspect(self, code: str, cursor_pos: int, detail_level: int = 0, omit_sections: Any = ()) -> Reply:
        text = self.notebook.inspect(code[:cursor_pos], code[cursor_pos:])
        return {"status": "ok", "found": bool(text), "data": {"text/plain": text} if text else {}, "metadata": {}}

    async def do_is_complete(self, code: str) -> Reply:
        ends_with_empty_line = "\n" in code and not code.rpartition("\n")[2].strip()
        goes_on = _native.needs_more(code) and not ends_with_empty_line
        return {"status": "incomplete", "indent": "    "} if goes_on else {"status": "complete"}


if __name__ == "__main__":
    IPKernelApp.launch_instance(kernel_class=TertiumKernel)
