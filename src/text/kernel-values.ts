/** Numbers as the kernel's own files read them, which is not as kmemfs's lines do. */
import { KIB } from '../mm/memory/units.js'
import { quoted } from './format.js'
import { invalid } from './values.js'

export const INT_MAX = 2 ** 31 - 1

/** As in C: `0x` hex, octal after a leading 0, or else decimal. */
const DIGITS = '0x[\\da-f]+|0[0-7]*|[1-9]\\d*'

const SYSCTL_NUMBER = new RegExp(`^\\s*(-?)(${DIGITS})(?=\\s|$)`, 'i')
const MEMORY_SIZE = new RegExp(`^(${DIGITS})?([kmgtpe])?`, 'i')

function valueOf(digits: string): number {
  return Number(digits.replace(/^0(?=\d)/, '0o'))
}

function within(value: number, text: string, low: number, high: number): number {
  if (value >= low && value <= high) return value + 0
  const range = high === Infinity ? `of ${low} or more` : `from ${low} to ${BigInt(high)}`
  throw invalid(`${quoted(text)} is not a whole number ${range}`)
}

/** A knob in `/proc/sys` takes the first word, and ignores the rest. */
export function parseSysctlNumber(text: string, low: number, high: number): number {
  const match = SYSCTL_NUMBER.exec(text)
  return within(match ? valueOf(match[2]) * (match[1] ? -1 : 1) : NaN, text, low, high)
}

/** Most of sysfs takes one decimal number and nothing else, as `kstrtoint` does. */
export function parseDecimal(text: string, low: number, high: number): number {
  return within(/^\+?\d+$/.test(text) ? Number(text) : NaN, text, low, high)
}

/**
 * A size as `memparse` reads it: digits, and then at most one letter for the unit. It stops without
 * complaint at anything else, which is `ignored`. So `512MB` is 512M, and `1.5G` is one byte.
 */
export function parseMemorySize(text: string): { bytes: number; ignored: string } {
  const [used, digits = '0', unit = 'b'] = MEMORY_SIZE.exec(text) as RegExpExecArray
  const bytes = valueOf(digits) * KIB ** 'bkmgtpe'.indexOf(unit.toLowerCase())
  return { bytes, ignored: text.slice(used.length) }
}
