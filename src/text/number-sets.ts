/** Sets of CPUs or nodes, as the kernel writes them: `0-2,5`, or the mask `27`. */
import { arrayOf } from '../mm/memory/units.js'
import { quoted } from './format.js'
import { invalid } from './values.js'

/** `members` are in ascending order. */
export function formatList(members: readonly number[]): string {
  const runs: [first: number, last: number][] = []
  for (const member of members) {
    const run = runs.at(-1)
    if (run?.[1] === member - 1) run[1] = member
    else runs.push([member, member])
  }
  return runs.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(',')
}

/** Hex, wide enough for `size` members, with a comma between groups of 32. */
export function formatMask(members: readonly number[], size: number): string {
  const bits = members.reduce((mask, member) => mask | (1n << BigInt(member)), 0n)
  const digits = bits.toString(16).padStart(Math.ceil(size / 4), '0')
  return digits.replace(/\B(?=(.{8})+$)/g, ',')
}

/** Returns the members in ascending order. Each must be one of `known`. */
export function parseList(text: string, noun: string, known: readonly number[]): number[] {
  const members = text.split(',').flatMap((part) => {
    const [, first, last = first] = /^(\d{1,4})(?:-(\d{1,4}))?$/.exec(part) ?? []
    if (first === undefined || Number(first) > Number(last))
      throw invalid(`${quoted(text)} is no list of ${noun}s; write one like 1 or 0-2,4`)
    return arrayOf(Number(last) - Number(first) + 1, (i) => Number(first) + i)
  })
  const stray = members.find((member) => !known.includes(member))
  if (stray !== undefined) throw invalid(`there is no ${noun} ${stray}; use ${formatList(known)}`)
  return known.filter((member) => members.includes(member))
}
