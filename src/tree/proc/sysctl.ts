/** `/proc/sys/vm`: the knobs. Each that a kernel shows has its effect. */
import type { Machine } from '../../mm/machine.js'
import type { Tunables } from '../../mm/page/tunables.js'
import type { ZonedMemory } from '../../mm/page/zoned-memory.js'
import { actionFile, type Directory, directory, type TextFile, valueFile } from '../../vfs/nodes.js'
import { invalid } from '../../text/values.js'
import { parseSysctlNumber } from '../../text/kernel-values.js'

export const INT_MAX = 2 ** 31 - 1

/** The kernel takes no smaller fraction, but for 0. */
const MIN_PAGELIST_FRACTION = 8

export interface SysctlFormat {
  readonly maxSwappiness: number
  /** How many of the four ratios the kernel has. */
  readonly reserveRatios: number
  /** Whether it has the knobs that came after 2.6. */
  readonly hasLaterKnobs: boolean
}

/** A knob that holds one number. */
interface Knob {
  readonly tunable: Exclude<keyof Tunables, 'lowmemReserveRatio'>
  parse(text: string): number
  apply?(memory: ZonedMemory, hasChanged: boolean): void
}

type Knobs = Readonly<Record<string, Knob>>

function between(low: number, high: number): Knob['parse'] {
  return (text) => parseSysctlNumber(text, low, high)
}

function parsePagelistFraction(text: string): number {
  const value = parseSysctlNumber(text, 0, INT_MAX)
  if (value === 0 || value >= MIN_PAGELIST_FRACTION) return value
  throw invalid(`the fraction is 0, or else at least ${MIN_PAGELIST_FRACTION}`)
}

function commonKnobs({ maxSwappiness }: SysctlFormat): Knobs {
  return {
    min_free_kbytes: {
      tunable: 'minFreeKbytes',
      parse: between(0, INT_MAX),
      apply: (memory) => memory.applyWatermarks(),
    },
    swappiness: { tunable: 'swappiness', parse: between(0, maxSwappiness) },
    vfs_cache_pressure: { tunable: 'vfsCachePressure', parse: between(0, INT_MAX) },
  }
}

const LATER_KNOBS: Knobs = {
  percpu_pagelist_high_fraction: {
    tunable: 'percpuPagelistHighFraction',
    parse: parsePagelistFraction,
    apply(memory, hasChanged) {
      if (hasChanged) memory.applyPagesetLimits()
    },
  },
  watermark_boost_factor: { tunable: 'watermarkBoostFactor', parse: between(0, INT_MAX) },
  watermark_scale_factor: {
    tunable: 'watermarkScaleFactor',
    parse: between(1, 3000),
    apply: (memory) => memory.applyWatermarks(),
  },
}

/** Whether a kernel has the knob `name`, which holds one number, and would take `value` for it. */
export function takesValue(format: SysctlFormat, name: string, value: number): boolean {
  const knobs = { ...commonKnobs(format), ...(format.hasLaterKnobs && LATER_KNOBS) }
  try {
    return knobs[name]?.parse(String(value)) === value
  } catch {
    return false
  }
}

/** Later kernels take only 1. Earlier ones compact whatever is written. */
const COMPACTS_ON_ANY_WRITE = ['linux-6.1']

function knobFile(read: () => string | number, accept: TextFile['accept']): TextFile {
  return { ...valueFile(read, accept), takes: 'first-value' }
}

export function sysctlDirectory(machine: Machine, format: SysctlFormat): Directory {
  const { memory, pressure } = machine
  const { tunables } = memory
  const fileOf = ({ tunable, parse, apply }: Knob): TextFile =>
    knobFile(
      () => tunables[tunable],
      (line) => {
        const before = tunables[tunable]
        tunables[tunable] = parse(line)
        apply?.(memory, tunables[tunable] !== before)
      },
    )
  const filesOf = (knobs: Knobs): Record<string, TextFile> =>
    Object.fromEntries(Object.entries(knobs).map(([name, knob]) => [name, fileOf(knob)]))

  const lowmemReserveRatio = knobFile(
    () => tunables.lowmemReserveRatio.slice(0, format.reserveRatios).join('\t'),
    (line) => {
      const ratios = line
        .trim()
        .split(/\s+/, format.reserveRatios)
        .map((word) => parseSysctlNumber(word, -INT_MAX, INT_MAX))
      ratios.forEach((ratio, index) => (tunables.lowmemReserveRatio[index] = Math.max(ratio, 0)))
      memory.applyLowmemReserves()
    },
  )

  const laterKnobs = {
    compact_memory: actionFile((line) => {
      if (!COMPACTS_ON_ANY_WRITE.includes(machine.kernel.name)) parseSysctlNumber(line, 1, 1)
      pressure.compactor?.compactAll()
    }),
    ...filesOf(LATER_KNOBS),
  }

  return directory({
    drop_caches: actionFile((line) => pressure.reclaimer.dropCaches(parseSysctlNumber(line, 1, 4))),
    lowmem_reserve_ratio: lowmemReserveRatio,
    ...filesOf(commonKnobs(format)),
    ...(format.hasLaterKnobs && laterKnobs),
  })
}
