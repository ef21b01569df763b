/** GFP flags as one kernel writes them: by name, or as the number in its failure reports. */
import { assertCoherent, Gfp, type GfpDialect } from '../mm/page/gfp.js'
import { invalid, parseFlags, parseNumber } from './values.js'

const namesByDialect = new Map<GfpDialect, Map<string, number>>()

export function parseGfp(text: string, dialect: GfpDialect): number {
  let names = namesByDialect.get(dialect)
  if (names === undefined) {
    const bits = dialect.bits.map(([name, meaning]) => [name, meaning] as const)
    names = new Map([
      ...Object.entries(dialect.combinations),
      ...bits,
      ...Object.entries(dialect.aliases),
    ])
    namesByDialect.set(dialect, names)
  }
  const gfp =
    names.get(text) ??
    parseFlags(text, names, (word) => (/^\d/.test(word) ? fromNumber(word, dialect) : undefined))
  assertCoherent(gfp)
  return gfp
}

/** `GFP_KERNEL|__GFP_COMP` */
export function gfpNames(gfp: number, dialect: GfpDialect): string {
  const names: string[] = []
  let rest = gfp & ~Gfp.Quiet
  for (const [name, bits] of [...Object.entries(dialect.combinations), ...dialect.bits]) {
    if ((rest & bits) !== bits) continue
    names.push(name)
    rest &= ~bits
  }
  return names.join('|') || '0'
}

/** `0x40cc0` */
export function gfpNumber(gfp: number, dialect: GfpDialect): string {
  const set = dialect.bits.filter(([, meaning]) => (gfp & meaning) === meaning)
  return `0x${set.reduce((number, [, , value]) => number | value, 0).toString(16)}`
}

function fromNumber(word: string, dialect: GfpDialect): number {
  const number = parseNumber(word, 'gfp')
  const gfp = dialect.bits.reduce(
    (all, [, meaning, value]) => (number & value ? all | meaning : all),
    0,
  )
  if (Number(gfpNumber(gfp, dialect)) === number) return gfp
  throw invalid(
    `gfp ${word} has bits that this kernel lacks; kernels number flags differently, so use names`,
  )
}
