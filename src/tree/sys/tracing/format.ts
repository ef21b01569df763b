/** An event's `format` file: where each field would lie in the kernel's binary record. */
import { alignUp } from '../../../mm/memory/units.js'
import { lines } from '../../../text/format.js'
import { type EventKind, FIELD_TYPES, TEXT_TYPE } from './events.js'

type Field = readonly [declaration: string, offset: number, size: number, isSigned: boolean]

const COMMON_FIELDS: readonly Field[] = [
  ['unsigned short common_type', 0, 2, false],
  ['unsigned char common_flags', 2, 1, false],
  ['unsigned char common_preempt_count', 3, 1, false],
  ['int common_pid', 4, 4, true],
]

const COMMON_BYTES = 8

function layoutOf({ fields }: EventKind): Field[] {
  let end = COMMON_BYTES
  return Object.entries(fields).map(([name, type]) => {
    const [size, isSigned] = FIELD_TYPES[type]
    end = alignUp(end, size) + size
    return [`${type} ${name}`, end - size, size, isSigned]
  })
}

/** What a record takes in the kernel's ring, but for the text that follows it. */
export function recordBytesOf(kind: EventKind): number {
  const [, offset, size] = layoutOf(kind).at(-1) as Field
  return 4 + alignUp(offset + size, 8)
}

export function renderFormat(kind: EventKind): string {
  const line = ([declaration, offset, size, isSigned]: Field): string =>
    `\tfield:${declaration};\toffset:${offset};\tsize:${size};\tsigned:${Number(isSigned)};`
  const fields = Object.entries(kind.fields)
  const conversions = fields.map(([name, type]) => {
    const [size, isSigned] = FIELD_TYPES[type]
    return `${name}=%${type === TEXT_TYPE ? 's' : `${size === 8 ? 'l' : ''}${isSigned ? 'd' : 'u'}`}`
  })
  const values = fields.map(([name, type]) =>
    type === TEXT_TYPE ? `__get_str(${name})` : `REC->${name}`,
  )
  return lines([
    `name: ${kind.name}`,
    `ID: ${kind.id}`,
    'format:',
    ...COMMON_FIELDS.map(line),
    '',
    ...layoutOf(kind).map(line),
    '',
    `print fmt: "${conversions.join(' ')}", ${values.join(', ')}`,
  ])
}
