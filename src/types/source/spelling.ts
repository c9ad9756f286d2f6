// Types as C writes them.
import { isRecord, type SourceType } from './model';

/** Damaged debug information can nest function types so that their spelling doubles at each level. */
const MAX_LENGTH = 4000;

/** The declaration of `name` as a type; with an empty name, the type alone. */
export function declare(type: SourceType, name: string): string {
  const around = (specifier: string) =>
    name === '' ? specifier : name.startsWith('[') ? specifier + name : `${specifier} ${name}`;
  switch (type.kind) {
    case 'pointer': {
      const needsParentheses = type.target.kind === 'array' || type.target.kind === 'function';
      return declare(type.target, needsParentheses ? `(${type.sigil}${name})` : type.sigil + name);
    }
    case 'array':
      return declare(type.target, `${name}[${type.count ?? ''}]`);
    case 'qualified': {
      const { target, qualifier } = type;
      if (target.kind === 'pointer')
        return declare(target, name === '' ? qualifier : `${qualifier} ${name}`);
      // GCC qualifies an array as well as its elements.
      const inner = declare(target, name);
      if (target.kind === 'array')
        return inner.includes(qualifier)
          ? inner
          : declare({ ...target, target: { ...type, target: target.target } }, name);
      return pointsUnderQualifiers(target)
        ? declare(target, name === '' ? qualifier : `${qualifier} ${name}`)
        : `${qualifier} ${inner}`;
    }
    case 'function': {
      let list = '';
      for (const parameter of type.parameters)
        if (list.length < MAX_LENGTH)
          list += `${list && ', '}${declare(parameter.type, parameter.name ?? '')}`;
      return declare(
        type.target,
        `${name}(${type.isVariadic ? `${list}${list && ', '}...` : list || 'void'})`,
      );
    }
    default:
      return around(
        isRecord(type) || type.kind === 'enum' ? `${type.kind} ${type.name ?? '{...}'}` : type.name,
      );
  }
}

const pointsUnderQualifiers = (type: SourceType): boolean =>
  type.kind === 'pointer' || (type.kind === 'qualified' && pointsUnderQualifiers(type.target));

export const spell = (type: SourceType) => type.spelling ?? declare(type, '');
