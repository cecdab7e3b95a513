"""Any supported file to a recording. Files are recognised by what they hold, never by their name."""

from dataclasses import replace
from pathlib import Path

from gaitlens.problems import InputError
from gaitlens.sensors.decoded import Decoder
from gaitlens.sensors.decoded_recording import DecodedRecording
from gaitlens.sensors.formats.cwa import Cwa, is_cwa
from gaitlens.sensors.formats.geneactiv import Geneactiv, is_geneactiv
from gaitlens.sensors.formats.gt3x import Gt3x, is_gt3x
from gaitlens.sensors.limits import check_file_size, check_rate
from gaitlens.sensors.questions import Preview, choose_sensor, chosen_notices
from gaitlens.sensors.recording import AmbiguousInput, Placement, ReadOptions, Recording
from gaitlens.sensors.text.decoder import TextDecoder
from gaitlens.sensors.text.head import EXPORT_ADVICE, not_a_recording
from gaitlens.sensors.text.phone import open_phone_export, with_phyphox_start
from gaitlens.sensors.text.sensor_logger_json import is_sensor_logger_json, sensor_logger_tables
from gaitlens.sensors.text.timed_table import NamedTable
from gaitlens.tables.containers import ZIP_MAGICS, binary_sheets, other_document_kind
from gaitlens.tables.limits import MAX_FILES, STREAMED, too_many_files
from gaitlens.tables.source import Source, StoredFile, base_name, gunzipped, zip_members
from gaitlens.tables.xlsx import is_xlsx, xlsx_sheets

_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
_HEAD_BYTES = 2**16
_MOST_NESTED_ZIPS = 2
_NOT_A_RECORDING = ("not_a_recording", "empty_file", "no_samples")


def open_recording(path: Path | str, options: ReadOptions | None = None, placement: Placement = "trunk") -> Recording:
    """Raises InputError for a file that cannot be used, and AmbiguousInput where `options` must say more.

    `placement` picks among several sensors in one file, where their labels say where each was worn.
    """
    options = options or ReadOptions()
    return DecodedRecording(open_decoder(path, options, placement), options)


def open_decoder(path: Path | str, options: ReadOptions | None = None, placement: Placement = "trunk") -> Decoder:
    """The samples as the device stored them, before any resampling."""
    options = options or ReadOptions()
    if options.rate_hz is not None:
        check_rate(options.rate_hz)
    file = StoredFile(Path(path))
    check_file_size(file.size)
    try:
        decoder = _decoder(file, options, placement, 0)
    except InputError as error:
        error.quotes_file = True
        raise
    if options.acc_sign and not decoder.header.is_insole:
        decoder.header = replace(decoder.header, acc_sign=options.acc_sign)
    return decoder


def _decoder(source: Source, options: ReadOptions, placement: Placement, zips: int) -> Decoder:
    source = gunzipped(source)
    head = source.head(_HEAD_BYTES)
    if head.startswith(ZIP_MAGICS):
        if zips > _MOST_NESTED_ZIPS:
            raise not_a_recording("a zip inside several others")
        return _from_zip(source.stored(), options, placement, zips + 1)
    if head.startswith(_HDF5_MAGIC):
        from gaitlens.sensors.formats.apdm import Apdm  # Start-up cost: 0.05 s for h5py.

        return Apdm(source.stored(), options, placement)
    if (sheets := binary_sheets(source, STREAMED)) is not None:
        return _from_members(sheets, options, placement, zips)
    if is_cwa(head):
        return Cwa(source)
    if is_geneactiv(head):
        return Geneactiv(source)
    if is_sensor_logger_json(head):
        return _from_members(sensor_logger_tables(source), options, placement, zips)
    return TextDecoder(NamedTable(source, options), options, placement)


def _from_zip(archive: StoredFile, options: ReadOptions, placement: Placement, zips: int) -> Decoder:
    members = zip_members(archive)
    if kind := other_document_kind(members):
        raise not_a_recording(kind)
    if is_gt3x(by_name := {base_name(member): member for member in members}):
        if sum(base_name(member) == "info.txt" for member in members) > 1:
            raise InputError("too_many_files", "The zip holds several unpacked .gt3x files. Use one .gt3x as it is.")
        return Gt3x(by_name)
    members = xlsx_sheets(archive, members, STREAMED) if is_xlsx(members) else members
    return _from_members(members, options, placement, zips)


def _from_members(members: list[Source], options: ReadOptions, placement: Placement, zips: int) -> Decoder:
    if len(members) == 1:
        return _decoder(members[0], options, placement, zips)
    if len(members) > MAX_FILES:
        raise too_many_files()
    if phone := open_phone_export(members, options):
        return phone
    opened: dict[str, Decoder | AmbiguousInput] = {}
    refusals: list[InputError] = []
    for member in members:
        try:
            opened[member.name] = _decoder(member, options, placement, zips)
        except AmbiguousInput as question:
            opened[member.name] = question
        except InputError as error:
            refusal = InputError(error.code, f"In '{member.name}': {error.message}")
            if options.sensor and options.sensor.casefold() == member.name.casefold():
                raise refusal from None
            if error.code not in _NOT_A_RECORDING:
                refusals.append(refusal)
    # A list of patients or a summary beside a recording also has numbers, under names that mean nothing here.
    names = [name for name, found in opened.items() if getattr(found, "code", "") != "unknown_columns"]
    if not names and (options.sensor or all(refusal.code == "epoch_counts" for refusal in refusals)):
        names = list(opened)
    if not names:
        raise refusals[0] if refusals else InputError("no_samples", f"The file holds no recording. {EXPORT_ADVICE}")
    name = names[choose_sensor(names, options.sensor, placement, Preview([[name] for name in names], names))]
    decoder = opened[name]
    if isinstance(decoder, AmbiguousInput):
        raise decoder
    header = with_phyphox_start(decoder.header, members)
    decoder.header = replace(header, notices=(*chosen_notices(name, names), *header.notices))
    return decoder
