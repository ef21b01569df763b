// A file as people really save it, and as accidents leave it.
import fc from 'fast-check'
import { Failure, WrongCall } from '../../dist/host/failure.js'
import { KernelError } from '../../dist/mm/errors.js'
import { oneOf } from './random.js'

export function savedAs(text) {
  const crlf = text.replaceAll('\n', '\r\n')
  return [
    ['CRLF', crlf],
    ['CR', text.replaceAll('\n', '\r')],
    ['a BOM', `\ufeff${text}`],
    ['UTF-16LE', Buffer.from(`\ufeff${crlf}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\ufeff${crlf}`, 'utf16le').swap16()],
    ['tabs and blank lines', text.replaceAll(' ', '\t').replaceAll('\n', ' \n\n')],
  ]
}

const junk = fc.oneof(
  oneOf(
    '',
    '0',
    '1',
    '7',
    '999',
    '99999999999',
    '-1',
    '1e9',
    '0x',
    'K',
    'T',
    'max',
    '=',
    '|',
    '#',
    '%',
    '/',
    '..',
    '\n',
    ' ',
    '\0',
    '"',
    '[',
    '}',
    'null',
    '\xff',
    '__proto__',
  ),
  fc.string({ maxLength: 4 }),
)

/** `text` with a few of its words replaced, or cut short. */
export function damaged(text) {
  const words = text.split(/\b/)
  const changes = fc.array(fc.tuple(fc.noBias(fc.nat(words.length - 1)), junk), {
    minLength: 1,
    maxLength: 3,
  })
  return fc.tuple(changes, fc.noBias(fc.nat(8 * text.length))).map(([replacements, length]) => {
    const copy = [...words]
    for (const [at, word] of replacements) copy[at] = word
    return Buffer.from(copy.join('').slice(0, length), 'latin1')
  })
}

export const isRefusal = (error) =>
  [KernelError, Failure, WrongCall].some((kind) => error instanceof kind)
