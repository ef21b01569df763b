/** Event filters, as the kernel reads them: `order >= 3 && (node == 1 || name ~ "kmalloc-*")`. */
import { KernelError } from '../../../mm/errors.js'

/** Gives the value of a field of the event in hand. */
export type FieldReader = (name: string) => number | string

export type Predicate = (read: FieldReader) => boolean

/** The kernel shows a filter that it refuses with a `^` at `column`, and the reason. */
export class FilterError extends KernelError {
  constructor(
    readonly column: number,
    readonly reason: string,
    code: 'EINVAL' | 'ENOENT' = 'EINVAL',
  ) {
    super(code, `${reason}; read the filter file to see where`)
  }
}

const MAX_FILTER_LENGTH = 4095
const MAX_DEPTH = 200

const COMPARISONS: Readonly<Record<string, (field: number, value: number) => boolean>> = {
  '==': (field, value) => field === value,
  '!=': (field, value) => field !== value,
  '<=': (field, value) => field <= value,
  '>=': (field, value) => field >= value,
  '<': (field, value) => field < value,
  '>': (field, value) => field > value,
  '&': (field, value) => (BigInt(field) & BigInt(value)) !== 0n,
}

/** `kindOf` tells what a field holds, or gives nothing if the event has no such field. */
export function parseFilter(
  text: string,
  kindOf: (name: string) => 'number' | 'text' | undefined,
): Predicate {
  if (text.length > MAX_FILTER_LENGTH) throw new FilterError(0, 'Operand too long')
  let at = 0
  const take = (pattern: RegExp): string | undefined => {
    while (/\s/.test(text[at] ?? '')) at++
    const [found] = pattern.exec(text.slice(at)) ?? []
    at += found?.length ?? 0
    return found
  }
  const refusal = (reason: string): FilterError =>
    at < text.length
      ? new FilterError(at + 1, reason)
      : new FilterError(at, 'Meaningless filter expression')

  const comparison = (): Predicate => {
    const name = take(/^\w+/)
    const kind = name === undefined ? undefined : kindOf(name)
    if (name === undefined || kind === undefined) throw new FilterError(at + 1, 'Field not found')
    const operator = take(/^(==|!=|<=|>=|<|>|&(?!&)|~)/)
    if (operator === undefined) throw refusal('Invalid operator')
    const literal = take(/^("[^"]*"|'[^']*'|-?(0x[\da-f]+|\d+)\b)/i)
    if (literal === undefined) throw refusal('Invalid value (did you forget quotes)?')

    const isQuoted = /^["']/.test(literal)
    const misfit = (reason: string): FilterError => new FilterError(at - literal.length + 1, reason)
    if (isQuoted !== (kind === 'text'))
      throw misfit(`Expecting ${isQuoted ? 'numeric' : 'string'} field`)
    if (!(isQuoted ? ['==', '!=', '~'] : Object.keys(COMPARISONS)).includes(operator))
      throw misfit('Illegal operation for field type')
    if (operator === '~') return (read) => matchesGlob(String(read(name)), literal.slice(1, -1))
    if (isQuoted) return (read) => (read(name) === literal.slice(1, -1)) === (operator === '==')
    const value = integerOf(literal)
    if (!Number.isFinite(value)) throw misfit('Illegal integer value')
    return (read) => COMPARISONS[operator](Number(read(name)), value)
  }

  const term = (depth: number): Predicate => {
    if (depth > MAX_DEPTH) throw refusal('Too many terms in predicate expression')
    if (take(/^!/)) {
      const negated = term(depth + 1)
      return (read) => !negated(read)
    }
    if (!take(/^\(/)) return comparison()
    const opening = at - 1
    const inner = anyOf(depth + 1)
    if (!take(/^\)/)) throw new FilterError(opening, "Too many '('", 'ENOENT')
    return inner
  }

  const listOf = (member: () => Predicate, separator: RegExp): Predicate[] => {
    const members = [member()]
    while (take(separator)) members.push(member())
    return members
  }
  const allOf = (depth: number): Predicate => {
    const terms = listOf(() => term(depth), /^&&/)
    return (read) => terms.every((holds) => holds(read))
  }
  const anyOf = (depth: number): Predicate => {
    const terms = listOf(() => allOf(depth), /^\|\|/)
    return (read) => terms.some((holds) => holds(read))
  }

  const predicate = anyOf(0)
  if (take(/^\)/)) throw new FilterError(at - 1, "Too few '('", 'ENOENT')
  if (at < text.length) throw refusal('Too many terms in predicate expression')
  return predicate
}

/** Decimal, hex, or octal after a leading 0. */
function integerOf(literal: string): number {
  const size = Number(literal.replace(/^-/, '').replace(/^0(?=\d)/, '0o'))
  return literal.startsWith('-') ? -size : size
}

/** `*` is any text, `?` any character, and `[a-c]` or `[!a-c]` one of a set or not. */
function matchesGlob(text: string, glob: string): boolean {
  // For each length of the text's start: whether the glob so far can match just that.
  let matches = Array.from({ length: text.length + 1 }, (_, length) => length === 0)
  for (const part of glob.match(/\[!?[^\]]+\]|[^]/g) ?? []) {
    const before = matches
    const first = before.indexOf(true)
    matches = before.map((_, length) =>
      part === '*'
        ? first >= 0 && length >= first
        : length > 0 && before[length - 1] && fits(text[length - 1], part),
    )
  }
  return matches[text.length]
}

function fits(character: string, part: string): boolean {
  if (part.length === 1) return part === '?' || part === character
  const isNegated = part[1] === '!'
  const ranges = part.slice(isNegated ? 2 : 1, -1).match(/[^]-[^]|[^]/g) ?? []
  return (
    ranges.some((range) => character >= range[0] && character <= range[range.length - 1]) !==
    isNegated
  )
}
