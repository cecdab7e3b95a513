"""Files kept by the SHA-256 of their content, in a folder or an S3 bucket. A stored file is never altered."""

import errno
import filecmp
import hashlib
import logging
import os
import re
import shutil
import sys
import tempfile
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import IO, Self

from gaitlens.clinic.config import MEGABYTE, Config
from gaitlens.clinic.errors import StorageFull, Unavailable
from gaitlens.problems import InputError

if sys.platform != "win32":
    import fcntl

CHUNK_BYTES = 1 << 20
ABANDONED_AFTER_S = 24 * 3600
_STORED_NAME = re.compile(r"([0-9a-f]{2})/(\1[0-9a-f]{62})")

log = logging.getLogger(__name__)


class MissingFile(InputError):
    def __init__(self) -> None:
        super().__init__("file_missing", "The stored file is gone. Upload it again, or restore it from a backup.")


@contextmanager
def reporting_full_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise StorageFull from error
        raise


class StagedFile:
    """A file on its way into the store, hashed as it is written. Closing it removes it."""

    def __init__(self, folder: Path, reserve_bytes: float) -> None:
        with reporting_full_disk():
            descriptor, name = tempfile.mkstemp(dir=folder)
        self.path = Path(name)
        self.size_bytes = 0
        self._file = os.fdopen(descriptor, "wb")
        if sys.platform != "win32":
            with suppress(OSError):  # A disk without locks only delays the clearing up after a crash.
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        self._hash = hashlib.sha256()
        self._reserve_bytes = reserve_bytes

    @property
    def key(self) -> str:
        return self._hash.hexdigest()

    def write(self, data: bytes) -> None:
        # The reserve keeps the database, and with it every page, working when uploads no longer fit.
        if shutil.disk_usage(self.path.parent).free - len(data) < self._reserve_bytes:
            raise StorageFull
        with reporting_full_disk():
            self._file.write(data)
        self._hash.update(data)
        self.size_bytes += len(data)

    def copy_from(self, source: IO[bytes]) -> None:
        while data := source.read(16 * CHUNK_BYTES):  # From S3, each read is a request.
            self.write(data)

    def sync(self) -> None:
        self._file.flush()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with suppress(OSError):  # Flushing to a full disk fails, and what is unwritten is not wanted.
            self._file.close()
        self.path.unlink(missing_ok=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _has_lost_its_process(path: Path) -> bool:
    """A staged file is locked, from before its first byte, for as long as its process lives."""
    if path.is_dir() or not path.stat().st_size:
        return False
    if sys.platform == "win32":
        return not path.suffix  # Windows itself refuses to remove a file that is open.
    try:
        with path.with_suffix("").open("rb") as staged:
            fcntl.flock(staged, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, FileNotFoundError)
    return True


class Store(ABC):
    def __init__(self, config: Config) -> None:
        self.scratch_dir = config.data_dir / "scratch"
        self.scratch_dir.mkdir(exist_ok=True)
        self._reserve_bytes = config.reserve_mb * MEGABYTE

    def stage(self) -> StagedFile:
        return StagedFile(self.scratch_dir, self._reserve_bytes)

    def put(self, source: Path | bytes | IO[bytes]) -> str:
        """Store durably, and return the key."""
        if isinstance(source, Path):
            with source.open("rb") as file:
                return self.put(file)
        with self.stage() as staged:
            if isinstance(source, bytes):
                staged.write(source)
            else:
                staged.copy_from(source)
            self.keep(staged)
            return staged.key

    def read(self, key: str) -> bytes:
        with self.open(key) as file:
            return file.read()

    def clear_scratch(self) -> None:
        """Remove what killed processes left behind."""
        for path in self.scratch_dir.iterdir():
            with suppress(FileNotFoundError, PermissionError):
                if time.time() - path.stat().st_mtime > ABANDONED_AFTER_S or _has_lost_its_process(path):
                    shutil.rmtree(path) if path.is_dir() else path.unlink()

    def keys(self) -> set[str]:
        """Of every stored file. Whatever else lies in the folder or bucket is not counted."""
        return {found[2] for name in self._names() if (found := _STORED_NAME.fullmatch(name))}

    @abstractmethod
    def _names(self) -> list[str]:
        """From the store's root."""

    @abstractmethod
    def keep(self, staged: StagedFile) -> None:
        """Returns once the file would survive a power cut."""

    @abstractmethod
    def exists(self, key: str) -> bool: ...

    @abstractmethod
    def open(self, key: str) -> IO[bytes]:
        """A seekable file. Raises MissingFile."""

    @abstractmethod
    def local_path(self, key: str) -> AbstractContextManager[Path]:
        """A path to read the file from, while the context lasts. Raises MissingFile."""

    @abstractmethod
    def delete(self, key: str) -> None: ...

    @abstractmethod
    def check(self) -> None:
        """Raises Unavailable if the store cannot be reached."""


class FolderStore(Store):
    def __init__(self, config: Config, root: Path) -> None:
        super().__init__(config)
        self._root = root

    def _path(self, key: str) -> Path:
        return self._root / key[:2] / key

    def _names(self) -> list[str]:
        return [path.relative_to(self._root).as_posix() for path in self._root.glob("*/*")]

    def keep(self, staged: StagedFile) -> None:
        path = self._path(staged.key)
        with reporting_full_disk():
            staged.sync()
            path.parent.mkdir(exist_ok=True)
            # A second name leaves the staged file in place; replacing also mends a stored copy that was damaged.
            twin = staged.path.with_suffix(".twin")
            if not _link(twin, staged.path):
                with staged.path.open("rb") as source, twin.open("wb") as copy:
                    shutil.copyfileobj(source, copy)
                    copy.flush()
                    os.fsync(copy.fileno())
            try:
                twin.replace(path)
            except PermissionError:  # Windows cannot replace a file that is being read.
                if not (path.is_file() and filecmp.cmp(twin, path, shallow=False)):
                    raise
            twin.unlink(missing_ok=True)
            for folder in (path.parent, self._root):
                _sync_folder(folder)

    def exists(self, key: str) -> bool:
        return self._path(key).is_file()

    def open(self, key: str) -> IO[bytes]:
        with self.local_path(key) as path:
            return path.open("rb")

    @contextmanager
    def local_path(self, key: str) -> Iterator[Path]:
        if not self.exists(key):
            raise MissingFile
        yield self._path(key)

    def delete(self, key: str) -> None:
        self._path(key).unlink(missing_ok=True)

    def check(self) -> None:
        if not os.access(self._root, os.W_OK):
            raise Unavailable("file store")


def _link(twin: Path, original: Path) -> bool:
    """Not on Windows, which may refuse to rename a file that is open under another name."""
    if sys.platform != "win32":
        with suppress(OSError):
            twin.hardlink_to(original)
            return True
    return False


def _sync_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


class BucketStore(Store):
    def __init__(self, config: Config, url: str) -> None:
        import fsspec  # Only the hospital stack's store needs it.

        super().__init__(config)
        self._root = url.removeprefix("s3://").rstrip("/")
        self._files = fsspec.filesystem(
            "s3",
            endpoint_url=config.s3_endpoint_url,
            key=config.s3_access_key,
            secret=config.s3_secret_key,
            client_kwargs={"region_name": config.s3_region},
            config_kwargs={"retries": {"total_max_attempts": 2}},
            use_listings_cache=False,
        )

    def _name(self, key: str) -> str:
        return f"{self._root}/{key[:2]}/{key}"

    def _names(self) -> list[str]:
        with _reporting_outage():
            return [name.removeprefix(f"{self._root}/") for name in self._files.find(self._root)]

    def keep(self, staged: StagedFile) -> None:
        with reporting_full_disk():
            staged.sync()
        with _reporting_outage():
            name = self._name(staged.key)
            self._files.put_file(str(staged.path), name, chunksize=16 * CHUNK_BYTES, max_concurrency=2)

    def exists(self, key: str) -> bool:
        with _reporting_outage():
            return self._files.exists(self._name(key))

    def open(self, key: str) -> IO[bytes]:
        with _reporting_outage():
            try:
                return self._files.open(self._name(key), "rb", cache_type="none")
            except FileNotFoundError:
                raise MissingFile from None

    @contextmanager
    def local_path(self, key: str) -> Iterator[Path]:
        with self.stage() as copy, self.open(key) as source:
            copy.copy_from(source)
            with reporting_full_disk():
                copy.sync()
            if copy.key != key:
                raise InputError("file_damaged", "The stored file has changed. Upload it again, or restore a backup.")
            yield copy.path

    def delete(self, key: str) -> None:
        with _reporting_outage():
            self._files.rm_file(self._name(key))

    def check(self) -> None:
        with _reporting_outage():
            self._files.call_s3("head_bucket", Bucket=self._root.split("/")[0])


@contextmanager
def _reporting_outage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # The S3 client's errors have no common base.
        log.error("the file store failed", exc_info=error)
        raise Unavailable("file store") from error


def open_store(config: Config) -> Store:
    if config.store_url:
        return BucketStore(config, config.store_url)
    (config.data_dir / "store").mkdir(exist_ok=True)
    return FolderStore(config, config.data_dir / "store")
