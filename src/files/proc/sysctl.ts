/** `/proc/sys/vm`: the knobs. Each that a kernel shows has its effect. */
import type { Machine } from '../../mm/machine.js'
import type { Tunables } from '../../mm/page/tunables.js'
import { type Directory, directory, type TextFile, textFile } from '../../vfs/nodes.js'
import { invalid } from '../syntax/values.js'
import { quoted } from '../text.js'

const INT_MAX = 2 ** 31 - 1

/** The kernel takes no smaller fraction, but for 0. */
const MIN_PAGELIST_FRACTION = 8

export interface SysctlFormat {
  readonly maxSwappiness: number
  /** How many of the four ratios the kernel has. */
  readonly reserveRatios: number
  /** Whether it has the knobs that came after 2.6. */
  readonly hasLaterKnobs: boolean
}

type NumberKnob = Exclude<keyof Tunables, 'lowmemReserveRatio'>

/** As the kernel reads one: decimal, `0x` hex, or octal after a leading 0. */
function parseInteger(text: string, low: number, high: number): number {
  const match = /^(-?)(0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i.exec(text)
  const value = match ? Number(match[2].replace(/^0(?=\d)/, '0o')) * (match[1] ? -1 : 1) + 0 : NaN
  if (value >= low && value <= high) return value
  throw invalid(`${quoted(text)} is not a whole number from ${low} to ${high}`)
}

export function sysctlDirectory(machine: Machine, format: SysctlFormat): Directory {
  const { memory, pressure } = machine
  const { tunables } = memory
  const knob = (name: NumberKnob, low: number, high: number, apply?: () => void): TextFile =>
    textFile(
      () => `${tunables[name]}\n`,
      (line) => {
        const value = parseInteger(line, low, high)
        if (name === 'percpuPagelistHighFraction' && value > 0 && value < MIN_PAGELIST_FRACTION) {
          throw invalid(`the fraction is 0, or else at least ${MIN_PAGELIST_FRACTION}`)
        }
        const isSame = name === 'percpuPagelistHighFraction' && value === tunables[name]
        tunables[name] = value
        if (!isSame) apply?.()
      },
    )

  const lowmemReserveRatio = textFile(
    () => `${tunables.lowmemReserveRatio.slice(0, format.reserveRatios).join('\t')}\n`,
    (line) => {
      const ratios = line
        .split(/\s+/, format.reserveRatios)
        .map((word) => parseInteger(word, -INT_MAX, INT_MAX))
      ratios.forEach((ratio, index) => (tunables.lowmemReserveRatio[index] = Math.max(ratio, 0)))
      memory.applyLowmemReserves()
    },
  )

  const laterKnobs = {
    compact_memory: textFile(undefined, (line) => {
      parseInteger(line, 1, 1)
      pressure.compactor?.compactAll()
    }),
    percpu_pagelist_high_fraction: knob('percpuPagelistHighFraction', 0, INT_MAX, () =>
      memory.applyPagesetLimits(),
    ),
    watermark_boost_factor: knob('watermarkBoostFactor', 0, INT_MAX),
    watermark_scale_factor: knob('watermarkScaleFactor', 1, 3000, () => memory.applyWatermarks()),
  }

  return directory({
    drop_caches: textFile(undefined, (line) =>
      pressure.reclaimer.dropCaches(parseInteger(line, 1, 4)),
    ),
    lowmem_reserve_ratio: lowmemReserveRatio,
    min_free_kbytes: knob('minFreeKbytes', 0, INT_MAX, () => memory.applyWatermarks()),
    swappiness: knob('swappiness', 0, format.maxSwappiness),
    vfs_cache_pressure: knob('vfsCachePressure', 0, INT_MAX),
    ...(format.hasLaterKnobs && laterKnobs),
  })
}
