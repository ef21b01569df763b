/** GFP flags as kernels write them: by name, as a number, or as both in a failure report. */
import { FLAG_TABLES, type FlagTable } from '../mm/kernels/flag-tables.js'
import { assertCoherent, Gfp, type GfpDialect, GFP_KERNEL } from '../mm/page/gfp.js'
import { invalid, parseFlags, parseNumber } from './values.js'

const namesByDialect = new Map<GfpDialect, Map<string, number>>()

function namesOf(dialect: GfpDialect): Map<string, number> {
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
  return names
}

/** `mode:0x40cc0(GFP_KERNEL|__GFP_COMP),` as it is copied from a log, with or without the ends. */
const LOGGED = /^(?:mode:)?(?:0x[\da-f]+|0)\((.+)\),?$/i

/** `assume` hears when a number is read by the table of another generation of Linux. */
export function parseGfp(
  text: string,
  dialect: GfpDialect,
  assume: (note: string) => void = () => {},
): number {
  const names = namesOf(dialect)
  let gfp = names.get(text)
  if (gfp === undefined) {
    const logged = LOGGED.exec(text)?.[1]
    gfp = parseFlags(logged ?? text, names, (word) => {
      if (/^\d/.test(word)) return fromNumber(word, text, dialect, assume)
      const meaning = logged === undefined ? undefined : meaningOf(word, dialect)
      return meaning === undefined ? undefined : translated(meaning, dialect)
    })
  }
  assertCoherent(gfp)
  return gfp
}

/** What a name means in `dialect`, or else in any generation that has it. */
export function meaningOf(name: string, dialect: GfpDialect): number | undefined {
  const known = name.toUpperCase()
  const owner = [dialect, ...FLAG_TABLES].find((each) => namesOf(each).has(known))
  return owner && namesOf(owner).get(known)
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

/** The meaning of a kernel's mask, and those of its bits that `dialect` lacks. */
export function decodeMask(mask: number, dialect: GfpDialect): { gfp: number; unknown: number } {
  const set = dialect.bits.filter(([, , value]) => mask & value)
  return {
    gfp: set.reduce((all, [, meaning]) => all | meaning, 0),
    unknown: set.reduce((rest, [, , value]) => rest - value, mask),
  }
}

/** The flags that say how hard to try. */
const EFFORT = GFP_KERNEL | Gfp.High | Gfp.Atomic

/** Whether a kernel with this table would make such a request: one that builds on a named set. */
function isUsualMask(mask: number, dialect: GfpDialect): boolean {
  const { gfp, unknown } = decodeMask(mask, dialect)
  const zones = gfp & (Gfp.Dma | Gfp.HighMem | Gfp.Dma32)
  const isCoherent = (zones & (zones - 1)) === 0 && !(gfp & Gfp.Movable && gfp & Gfp.Reclaimable)
  const retriesInVain = gfp & (Gfp.RetryMayFail | Gfp.NoFail) && !(gfp & Gfp.DirectReclaim)
  // Only a caller with a fallback, which asks for no warning, takes reclaim out of GFP_KERNEL.
  const isHalfAtomic = gfp & Gfp.Io && !(gfp & (Gfp.DirectReclaim | Gfp.NoWarn))
  if (unknown !== 0 || !isCoherent || retriesInVain || isHalfAtomic) return false
  const efforts = Object.values(dialect.combinations).map((each) => each & EFFORT)
  const hasReclaimBits = dialect.bits.some(([, meaning]) => meaning === Gfp.WakeKswapd)
  if ((gfp & EFFORT) === 0) return !hasReclaimBits
  return efforts.some(
    (effort) => effort !== 0 && [effort, effort | Gfp.High].includes(gfp & EFFORT),
  )
}

/** Of the tables in which a mask is a usual request, the one that says it in the fewest names. */
export function likeliestTable(mask: number, tables: readonly FlagTable[]): FlagTable | undefined {
  const nameCount = (table: FlagTable): number =>
    gfpNames(decodeMask(mask, table).gfp, table).split('|').length
  return tables
    .filter((table) => isUsualMask(mask, table))
    .toSorted((a, b) => nameCount(a) - nameCount(b))[0]
}

/** Another generation's flags as `dialect` has them. Those that it lacks do nothing there. */
function translated(gfp: number, dialect: GfpDialect): number {
  const isAtomic = (gfp & (Gfp.High | Gfp.DirectReclaim)) === Gfp.High
  const known = dialect.bits.reduce((all, [, meaning]) => all | meaning, 0)
  return (gfp & known) | (isAtomic ? dialect.combinations.GFP_ATOMIC : 0)
}

/**
 * People copy masks from the logs of other kernels. A number is the machine's own, unless it makes
 * no sense there and is a usual request of another generation.
 */
function fromNumber(
  word: string,
  text: string,
  dialect: GfpDialect,
  assume: (note: string) => void,
): number {
  const mask = parseNumber(word, 'gfp')
  const own = decodeMask(mask, dialect)
  const foreign = word === text && !isUsualMask(mask, dialect) ? foreignTable(mask) : undefined
  const gfp = foreign ? translated(decodeMask(mask, foreign).gfp, dialect) : own.gfp
  if (own.unknown === 0 && (own.gfp & ~gfp) === 0) return own.gfp
  if (foreign === undefined) {
    throw invalid(
      `gfp ${word} has bits that this kernel lacks; kernels number flags differently, so use names`,
    )
  }
  assume(
    `gfp ${word} makes no sense on this kernel, so it is read as ${foreign.versions} numbered the flags: ${gfpNames(gfp, dialect)}; use names to be sure`,
  )
  return gfp
}

function foreignTable(mask: number): FlagTable | undefined {
  const table = likeliestTable(mask, FLAG_TABLES)
  return table && decodeMask(mask, table).gfp & EFFORT ? table : undefined
}
