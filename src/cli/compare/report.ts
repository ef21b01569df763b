/** What `compare` prints: a table with bars, or JSON. */
import { humanSize, lines, plural, table } from '../../text/format.js'
import type { Outcome, Terms } from './trials.js'

export interface Row {
  readonly algorithm: string
  readonly allocator: string
  /** Absent if the allocator ran out of memory. */
  readonly outcome: Outcome | undefined
}

export interface Comparison {
  readonly terms: Terms
  readonly pages: number
  readonly samePages: number
  readonly rows: readonly Row[]
}

const BAR_WIDTH = 14

export function renderTable({ terms, pages, samePages, rows }: Comparison): string {
  const dataBytes = pages * terms.kernel.geometry.pageSize
  const longest = Math.max(dataBytes, ...rows.map(({ outcome }) => outcome?.usedBytes ?? 0))
  const cells = rows.map(({ algorithm, allocator, outcome }) => {
    if (outcome === undefined)
      return [algorithm, allocator, humanSize(dataBytes), '-', '-', '-', '-', 'out of lowmem']
    const { compressedBytes, usedBytes } = outcome
    const overhead =
      compressedBytes > 0 ? `${(100 * (usedBytes / compressedBytes - 1)).toFixed(1)}%` : '-'
    const bar = '#'.repeat(Math.ceil((BAR_WIDTH * usedBytes) / longest)).padEnd(BAR_WIDTH, '.')
    const sizes = [dataBytes, compressedBytes, usedBytes].map(humanSize)
    return [
      algorithm,
      allocator,
      ...sizes,
      overhead,
      usedBytes > 0 ? (dataBytes / usedBytes).toFixed(2) : '-',
      bar,
    ]
  })
  const freed = rows.flatMap(({ algorithm, allocator, outcome }) => {
    const after = outcome?.afterFree
    return after
      ? [
          [
            algorithm,
            allocator,
            ...[after.compressedBytes, after.usedBytes, after.compactedBytes].map(humanSize),
          ],
        ]
      : []
  })
  return (
    lines([
      `${plural(pages, 'page')}, ${samePages} of them same-filled; ${terms.kernel.name}, zspages of up to ${chainOf(terms)} pages`,
      '',
    ]) +
    table(
      [['algorithm', 'allocator', 'data', 'compressed', 'used', 'overhead', 'ratio', ''], ...cells],
      2,
    ) +
    (freed.length === 0
      ? ''
      : lines(['', `After freeing ${terms.freePercent}% of the pages at random:`, '']) +
        table([['algorithm', 'allocator', 'compressed', 'used', 'after compaction'], ...freed], 2))
  )
}

export function renderJson({ terms, pages, samePages, rows }: Comparison): string {
  const dataBytes = pages * terms.kernel.geometry.pageSize
  const results = rows.map(({ algorithm, allocator, outcome }) => {
    if (outcome === undefined) return { algorithm, allocator, dataBytes, error: 'ENOMEM' }
    const { compressedBytes, usedBytes, afterFree } = outcome
    const ratio = usedBytes > 0 ? Number((dataBytes / usedBytes).toFixed(4)) : null
    return {
      algorithm,
      allocator,
      dataBytes,
      compressedBytes,
      usedBytes,
      overheadBytes: usedBytes - compressedBytes,
      ratio,
      afterFree,
    }
  })
  const head = {
    kernel: terms.kernel.name,
    chain: chainOf(terms),
    freePercent: terms.freePercent,
    pages,
    samePages,
  }
  return `${JSON.stringify({ ...head, results }, undefined, 2)}\n`
}

function chainOf({ chain, kernel }: Terms): number {
  return chain ?? kernel.zsmalloc.longestChain
}
