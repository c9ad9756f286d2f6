"""Prints pefile's view of a PE file as JSON, in the terms of the command's rows."""
import json
import sys

import pefile

pefile.MAX_SYMBOL_EXPORT_COUNT = 0x10000
pe = pefile.PE(sys.argv[1], max_symbol_exports=0x10000)
base = pe.OPTIONAL_HEADER.ImageBase


def text(data):
    return None if data is None else data.rstrip(b"\0").decode()


def listed(name):
    return getattr(pe, name, [])


def fields(structure):
    """The numeric fields, by their offset in the file."""
    values = ((key, getattr(structure, key)) for key, *_ in structure.__keys__)
    return [[structure.get_field_absolute_offset(key), hex(value)] for key, value in values if isinstance(value, int)]


def resources(directory):
    for entry in directory.entries:
        if hasattr(entry, "directory"):
            yield from resources(entry.directory)
        elif entry.data.struct.Size:
            yield pe.get_offset_from_rva(entry.data.struct.OffsetToData)


directories = [pe.DOS_HEADER, pe.FILE_HEADER, pe.OPTIONAL_HEADER, *pe.OPTIONAL_HEADER.DATA_DIRECTORY, *pe.sections, *listed("VS_FIXEDFILEINFO")]
directories += [entry.struct for name in ("IMPORT", "DELAY_IMPORT", "DEBUG") for entry in listed("DIRECTORY_ENTRY_" + name)]
directories += [getattr(pe, name).struct for name in ("DIRECTORY_ENTRY_EXPORT", "DIRECTORY_ENTRY_TLS") if hasattr(pe, name)]
config = getattr(pe, "DIRECTORY_ENTRY_LOAD_CONFIG", None)

json.dump({
    "sections": [
        {"name": text(s.Name), "address": hex(base + s.VirtualAddress), "offset": s.PointerToRawData, "size": s.Misc_VirtualSize}
        for s in pe.sections
    ],
    "imports": [
        {"name": None if i.import_by_ordinal else text(i.name), "ordinal": i.ordinal if i.import_by_ordinal else None,
         "library": text(entry.dll), "slot": hex(i.address), "delayed": delayed}
        for name, delayed in (("DIRECTORY_ENTRY_IMPORT", False), ("DIRECTORY_ENTRY_DELAY_IMPORT", True))
        for entry in listed(name) for i in entry.imports
    ],
    "exports": [
        {"name": text(e.name), "ordinal": e.ordinal, "address": None if e.forwarder else hex(base + e.address), "forwardsTo": text(e.forwarder)}
        for e in (pe.DIRECTORY_ENTRY_EXPORT.symbols if hasattr(pe, "DIRECTORY_ENTRY_EXPORT") else [])
    ],
    "relocations": [
        {"address": hex(base + e.rva), "type": pefile.RELOCATION_TYPE[e.type]}
        for block in listed("DIRECTORY_ENTRY_BASERELOC") for e in block.entries if e.type
    ],
    "fields": [field for structure in directories for field in fields(structure)],
    "cookie": config and hex(config.struct.SecurityCookie),
    "resources": list(resources(pe.DIRECTORY_ENTRY_RESOURCE)) if hasattr(pe, "DIRECTORY_ENTRY_RESOURCE") else [],
    "versionStrings": [
        [text(key), text(value)]
        for infos in listed("FileInfo") for info in infos for table in getattr(info, "StringTable", []) for key, value in table.entries.items()
    ],
    "rich": (pe.parse_rich_header() or {}).get("values", []),
}, sys.stdout)
