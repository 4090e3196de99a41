"""An MCAP file that costs no earlier file until it is whole, and no memory however long it grows."""

import itertools
import json
import pickle
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from mcap.writer import Writer


class McapFile:
    def __init__(self, path: Path, *, overwrite: bool) -> None:
        """An earlier file is set aside as `earlier`, for the caller to remove."""
        path.parent.mkdir(parents=True, exist_ok=True)
        self.earlier: Path | None = None
        self._channels: dict[str, int] = {}
        with ExitStack() as files, ExitStack() as undo:
            index = files.enter_context(TemporaryFile(dir=path.parent))  # /tmp may be in memory
            if overwrite and path.exists():
                names = (path.with_stem(f"{path.stem}.earlier{n or ''}") for n in itertools.count())
                self.earlier = path.rename(next(name for name in names if not name.exists()))
                undo.callback(self.earlier.rename, path)
            self.file = files.enter_context(path.open("xb"))
            undo.pop_all()
            self._files = files.pop_all()
        self.writer = Writer(self.file)
        # The writer keeps an entry for each chunk until the end: 2 MB an hour. It has no setting for that.
        vars(self.writer)["_Writer__chunk_indices"] = ListOnDisk(index)
        self.writer.start()

    def write(self, topic: str, encoding: str, time_s: float, data: bytes) -> None:
        if topic not in self._channels:
            self._channels[topic] = self.writer.register_channel(topic, encoding, schema_id=0)
        time_ns = max(0, round(time_s * 1e9))
        self.writer.add_message(self._channels[topic], time_ns, data, time_ns)

    def describe(self, topic: str, schema: Mapping[str, Any]) -> None:
        """Give a JSON topic its schema, before its first message."""
        if topic not in self._channels:
            number = self.writer.register_schema(schema["title"], "jsonschema", json.dumps(schema).encode())
            self._channels[topic] = self.writer.register_channel(topic, "json", number)

    def flush(self) -> None:
        self.writer.flush()  # type: ignore[no-untyped-call]

    def close(self, *, finish: bool) -> None:
        with self._files:
            if finish:
                self.writer.finish()  # type: ignore[no-untyped-call]


class ListOnDisk:
    """Is appended to, and then read once."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def append(self, item: object) -> None:
        pickle.dump(item, self._file)

    def __iter__(self) -> Iterator[Any]:
        self._file.seek(0)
        with suppress(EOFError):
            while True:
                yield pickle.load(self._file)
