"""Run by gdb: every variable with a fixed place, as the scalars that it is made of."""
import json
import re

import gdb

RECORDS = (gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_UNION)
INTEGERS = (gdb.TYPE_CODE_INT, gdb.TYPE_CODE_CHAR, gdb.TYPE_CODE_BOOL, gdb.TYPE_CODE_RANGE)
POINTERS = (gdb.TYPE_CODE_PTR, gdb.TYPE_CODE_REF, gdb.TYPE_CODE_RVALUE_REF)
ELEMENTS = 12


def scalar(value, kind, address):
    if kind.code in INTEGERS:
        try:
            return 'integer', str(int(value))
        except gdb.error:
            return 'integer', value.format_string(format='d')
    if kind.code == gdb.TYPE_CODE_ENUM:
        return 'enum', '%d %s' % (int(value), value)
    if kind.code in POINTERS:
        if address is None:
            return 'pointer', str(int(value))
        return 'pointer', str(int.from_bytes(gdb.selected_inferior().read_memory(address, kind.sizeof), ORDER))
    if kind.code == gdb.TYPE_CODE_ERROR:
        raise gdb.error('unknown encoding')
    if kind.code in (gdb.TYPE_CODE_FLT, gdb.TYPE_CODE_DECFLOAT, gdb.TYPE_CODE_COMPLEX):
        return 'float', str(value)
    if kind.code == gdb.TYPE_CODE_STRING:
        return 'string', bytes(gdb.selected_inferior().read_memory(address, kind.sizeof)).decode()
    if kind.code in (gdb.TYPE_CODE_MEMBERPTR, gdb.TYPE_CODE_METHODPTR):
        return 'member pointer', str(value)
    return 'fixed', str(value)


def place(value):
    return None if value.address is None else int(value.address)


def leaves(value, path, address, is_fortran, indices=()):
    kind = value.type.strip_typedefs()
    if kind.code == gdb.TYPE_CODE_ARRAY:
        low, high = kind.range()
        for index in sorted({*range(low, min(high + 1, low + ELEMENTS)), *([high] if high >= low else [])}):
            item = value[index]
            at = address and address + (index - low) * item.type.sizeof
            if not is_fortran:
                yield from leaves(item, '%s[%d]' % (path, index), at, is_fortran)
            elif item.type.strip_typedefs().code == gdb.TYPE_CODE_ARRAY:
                yield from leaves(item, path, at, is_fortran, (index, *indices))
            else:
                yield from leaves(item, '%s(%s)' % (path, ','.join(map(str, (index, *indices)))), at, is_fortran)
    elif kind.code in RECORDS:
        fields = [field for field in kind.fields() if hasattr(field, 'bitpos')]
        for field in fields:
            inner = path + ('%' if is_fortran else '.') + field.name if field.name and not field.is_base_class else path
            if is_fortran and field.type.dynamic or 'allocatable' in str(field.type):
                yield {'path': inner, 'address': address + field.bitpos // 8, 'kind': 'dynamic'}
            elif field.artificial and not field.name:
                yield {'path': path, 'address': address + field.bitpos // 8, 'kind': 'variant', 'value': fields[-1].name}
            elif field.bitpos is None:
                base = value.cast(field.type)
                yield from leaves(base, inner, place(base), is_fortran)
            elif field.name or not field.bitsize:
                try:
                    yield from leaves(value[field], inner, address and address + field.bitpos // 8, is_fortran)
                except gdb.error as error:
                    yield {'path': inner, 'error': str(error)}
    elif kind.sizeof > 0 and not value.is_optimized_out:
        what, text = scalar(value, kind, address)
        yield {'path': path, 'address': address, 'kind': what, 'value': text, 'size': kind.sizeof}


def symtabs():
    gdb.execute('maint expand-symtabs')
    for name in ('char', 'int', 'unsigned int', 'unsigned char', 'long unsigned int', 'u8', 'usize', 'integer(kind=4)'):
        for symbol in gdb.lookup_static_symbols(name):
            yield symbol.symtab
    for name in set(re.findall(r'^\t*\{ symtab (\S+)', gdb.execute('maint info symtabs', to_string=True), re.M)):
        if not name.endswith('.h'):
            try:
                yield from (line.symtab for line in gdb.decode_line("'%s':1" % name)[1])
            except gdb.error:
                pass


def lines(symtab):
    """gdb 13 crashes in a walk through a table that is not there."""
    try:
        symtab.linetable().source_lines()
    except RuntimeError:
        return ()
    return symtab.linetable()


def blocks():
    seen = set()
    for symtab in symtabs():
        static = symtab.static_block()
        key = (symtab.filename, static.start, static.end)
        if key in seen:
            continue
        seen.add(key)
        yield symtab.global_block()
        yield static
        for line in lines(symtab):
            block = gdb.block_for_pc(line.pc)
            while block and not block.is_static and not block.is_global:
                key = (block.start, block.end, str(block.function))
                if key in seen:
                    break
                seen.add(key)
                yield block
                block = block.superblock


def variables():
    seen = set()
    for block in blocks():
        for symbol in block:
            if symbol.addr_class not in (gdb.SYMBOL_LOC_STATIC, gdb.SYMBOL_LOC_COMPUTED) or symbol.needs_frame:
                continue
            is_fortran = symbol.symtab.filename.endswith('.f90')
            found = {'name': symbol.name, 'address': None, 'size': 0, 'leaves': []}
            try:
                value = symbol.value()
                found.update(address=place(value), size=value.type.sizeof)
                is_local_constant = found['address'] is None and not (block.is_static or block.is_global)
                if is_local_constant or (symbol.name, found['address']) in seen:
                    continue
                seen.add((symbol.name, found['address']))
                if symbol.type.dynamic and symbol.type.strip_typedefs().code not in RECORDS + (gdb.TYPE_CODE_PTR,) and is_fortran:
                    found['error'] = 'dynamic'
                else:
                    found['leaves'].extend(leaves(value, '', found['address'], is_fortran))
            except gdb.error as error:
                found['error'] = str(error)
            yield found


ORDER = 'little' if 'little' in gdb.execute('show endian', to_string=True) else 'big'
gdb.execute('set max-value-size unlimited')
print('VARIABLES', json.dumps(list(variables())))
