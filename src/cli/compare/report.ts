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
  /** With larger pages: what zsmalloc makes of the same data in pages of 4 KiB. */
  readonly withUsualPages?: Comparison
}

const BAR_WIDTH = 14

export function renderTable(comparison: Comparison): string {
  const { terms, pages, samePages, withUsualPages } = comparison
  const size = withUsualPages ? ` of ${humanSize(pageSizeOf(comparison))}` : ''
  const head = `${plural(pages, 'page')}${size}, ${samePages} of them same-filled; ${terms.kernel.name}, zspages of up to ${chainOf(terms)} pages`
  return (
    lines([head, '']) +
    costTable(comparison) +
    afterFreeTable(comparison) +
    (withUsualPages ? pageSizeTable(withUsualPages, comparison) : '')
  )
}

function costTable(comparison: Comparison): string {
  const { pages, rows } = comparison
  const dataBytes = pages * pageSizeOf(comparison)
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
  const titles = ['algorithm', 'allocator', 'data', 'compressed', 'used', 'overhead', 'ratio', '']
  return table([titles, ...cells], 2)
}

function afterFreeTable({ terms, rows }: Comparison): string {
  const cells = rows.flatMap(({ algorithm, allocator, outcome }) => {
    if (outcome?.afterFree === undefined) return []
    const { compressedBytes, usedBytes, compactedBytes } = outcome.afterFree
    return [[algorithm, allocator, ...[compressedBytes, usedBytes, compactedBytes].map(humanSize)]]
  })
  if (cells.length === 0) return ''
  return (
    lines(['', `After freeing ${terms.freePercent}% of the pages at random:`, '']) +
    table([['algorithm', 'allocator', 'compressed', 'used', 'after compaction'], ...cells], 2)
  )
}

function pageSizeTable(usual: Comparison, larger: Comparison): string {
  const [from, to] = [usual, larger].map((each) => humanSize(pageSizeOf(each)))
  const cells = usual.rows.flatMap(({ algorithm, allocator, outcome: before }) => {
    const after = larger.rows.find(
      (row) => row.algorithm === algorithm && row.allocator === allocator,
    )?.outcome
    if (before === undefined || after === undefined) return []
    const sizes = [before.compressedBytes, after.compressedBytes, before.usedBytes, after.usedBytes]
    return [[algorithm, ...sizes.map(humanSize), change(before.usedBytes, after.usedBytes)]]
  })
  const titles = [`compressed at ${from}`, `at ${to}`, `used at ${from}`, `at ${to}`, 'change']
  const [before, after] = [usual, larger].map((each) =>
    humanSize(each.samePages * pageSizeOf(each)),
  )
  return (
    lines(['', `What the move from pages of ${from} to ${to} does to zram:`, '']) +
    table([['algorithm', ...titles], ...cells], 1) +
    lines(['', `Same-filled pages, which take no room, go from ${before} to ${after}.`])
  )
}

function change(before: number, after: number): string {
  if (before === 0) return '-'
  return `${after < before ? '' : '+'}${(100 * (after / before - 1)).toFixed(1)}%`
}

export function renderJson(comparison: Comparison): string {
  return `${JSON.stringify(jsonOf(comparison), undefined, 2)}\n`
}

function jsonOf(comparison: Comparison): object {
  const { terms, pages, samePages, rows, withUsualPages } = comparison
  const dataBytes = pages * pageSizeOf(comparison)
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
  return {
    kernel: terms.kernel.name,
    pageSize: pageSizeOf(comparison),
    chain: chainOf(terms),
    freePercent: terms.freePercent,
    pages,
    samePages,
    results,
    with4KPages: withUsualPages && jsonOf(withUsualPages),
  }
}

function pageSizeOf({ terms }: Comparison): number {
  return terms.kernel.geometry.pageSize
}

function chainOf({ chain, kernel }: Terms): number {
  return chain ?? kernel.zsmalloc.longestChain
}
