"""Files in and out: text in any common encoding, and writes that are whole or not at all."""

import codecs
import hashlib
import os
import re
import shutil
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..derive.errors import InputError, did_you_mean

MAX_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Source:
    """A file as it was read. `name` is the path as the user gave it."""

    name: str
    path: Path
    content: bytes = field(repr=False)

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def text(self, encoding: str | None = None) -> str:
        """The text, with every line ending as a newline."""
        encoding = encoding or _encoding(self.content)
        try:
            text = self.content.decode(encoding)
        except LookupError:
            raise InputError(f'{self.name}: unknown encoding {encoding!r}; try "utf-8" or "cp1251"') from None
        except UnicodeError:
            raise InputError(f"{self.name} is not {encoding} text; save it again as UTF-8") from None
        if "\0" in text:
            raise InputError(f"{self.name} is not a text file")
        return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_source(name: str | Path, folder: Path = Path(), *, key: str = "") -> Source:
    where = f"{key}: " if key else ""
    path = folder / os.path.expanduser(name)
    try:
        if not path.exists() and "\\" in str(name):
            path = folder / str(name).replace("\\", "/")
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        beside = [file.name for file in path.parent.glob(f"*{path.suffix}")] if path.suffix else []
        hint = did_you_mean(path.name, beside)
        raise InputError(f"{where}there is no file {path}.{f' {hint}' if hint.endswith('?') else ''}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{where}cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{where}{path} is larger than the limit of {MAX_BYTES // 2**20} MB")
    return Source(str(name), path, content)


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > min(len(content), 2000) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        # Statistical detectors fail on a header's few letters. Russian words are runs of high bytes,
        # where Western accents stand singly among ASCII letters.
        russian = re.findall(
            rb"[\xc0-\xff]{2,}|(?<![A-Za-z\xc0-\xff])[\xc0-\xd6\xd8-\xff](?![A-Za-z\xc0-\xff])", content
        )
        western = re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", content)
        return "cp1251" if sum(map(len, russian)) > len(western) else "cp1252"
    return "utf-8"


def write_files(files: Mapping[Path, str | bytes], *, overwrite: bool) -> None:
    """Write all the files or none. Without `overwrite`, a file with other content stops the lot."""
    contents = {path: data.encode() if isinstance(data, str) else data for path, data in files.items()}
    staged: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise InputError(f"cannot write {path}: it is a folder")
            if not overwrite and path.exists() and path.read_bytes() != content:
                raise InputError(f"{path} already exists; nothing was written. Add --force to replace it.")
        for path, content in contents.items():
            target = path.resolve()
            if target.exists() and not target.is_file():
                raise InputError(f"cannot write {path}: it is not an ordinary file")
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = target.with_name(f".symlife-{uuid.uuid4().hex}")
            staged[target].write_bytes(content)
            if target.exists():
                shutil.copymode(target, staged[target])
        for path, temporary in staged.items():
            temporary.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        for temporary in staged.values():
            if os.path.lexists(temporary):
                temporary.unlink()
