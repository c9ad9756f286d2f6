// What the rows of an assembly are called, and which belongs to which.
import { FormatError } from '../../bytes/format-error';
import { lazy, memoize } from '../../collections/lazy';
import type { Metadata } from './metadata';
import { type TableName, tableOf } from './schema';

export interface TypePath {
  readonly namespace: string;
  /** From the outermost type in, as they are stored. */
  readonly names: readonly string[];
  /** The assembly or module that a reference is to; null for this one. */
  readonly library: string | null;
}

const MAX_NESTING = 64;

export class ClrNames {
  readonly pathOf = memoize((token: number): TypePath => {
    const { metadata } = this;
    const names: string[] = [];
    for (let type = token; names.length < MAX_NESTING; ) {
      names.unshift(metadata.text(type, 'TypeName'));
      const [nesting] = metadata.where('NestedClass', 'NestedClass', type);
      const table = tableOf(type);
      const outer =
        table === 'TypeDef'
          ? nesting
            ? metadata.cell(nesting, 'EnclosingClass')
            : 0
          : metadata.cell(type, table === 'TypeRef' ? 'ResolutionScope' : 'Implementation');
      if (tableOf(outer) !== table)
        return {
          namespace: metadata.text(type, 'TypeNamespace'),
          names,
          library: tableOf(outer) === 'Module' ? null : metadata.text(outer, 'Name'),
        };
      type = outer;
    }
    throw new FormatError(metadata.offsetOf(token), 'a type is nested in itself');
  });

  private readonly owners = lazy(() => {
    const { metadata } = this;
    const owners = new Map<number, number>();
    const lists: [TableName, string][] = [
      ['TypeDef', 'FieldList'],
      ['TypeDef', 'MethodList'],
      ['MethodDef', 'ParamList'],
      ['PropertyMap', 'PropertyList'],
      ['EventMap', 'EventList'],
    ];
    for (const [table, column] of lists) {
      // Runs follow each other. One that goes back is damaged, and would claim the same rows again.
      let reached = 0;
      for (const row of metadata.all(table)) {
        if (metadata.cell(row, column) < reached) continue;
        const members = metadata.list(row, column);
        reached = metadata.cell(row, column) + members.length;
        for (const member of members)
          owners.set(member, table.endsWith('Map') ? metadata.cell(row, 'Parent') : row);
      }
    }
    return owners;
  });

  constructor(readonly metadata: Metadata) {}

  /** The type of a member, or the method of a parameter; 0 where nothing lists it. */
  ownerOf(token: number): number {
    return this.owners().get(token) ?? 0;
  }

  /** As IL writes it: ``System.Collections.Generic.List`1/Enumerator``. */
  typeName(token: number): string {
    const { namespace, names } = this.pathOf(token);
    return `${namespace && `${namespace}.`}${names.join('/')}`;
  }

  /** Of a member that this assembly defines: `System.String::Concat`. */
  memberName(token: number): string {
    const owner = this.ownerOf(token);
    return `${owner ? `${this.typeName(owner)}::` : ''}${this.metadata.text(token, 'Name')}`;
  }

  /** Of a generic type or method, in their order. */
  typeParameters(token: number): string[] {
    const { metadata } = this;
    return metadata
      .where('GenericParam', 'Owner', token)
      .toSorted((a, b) => metadata.cell(a, 'Number') - metadata.cell(b, 'Number'))
      .map((row) => metadata.text(row, 'Name'));
  }
}
