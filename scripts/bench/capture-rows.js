// What likenesses cost. The rows have the form of those in rows.js.
// KMEMFS_CAPTURE names a capture to measure instead of the made-up one of 128 GB.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { call, MAIN, milliseconds, statusBytes, typical, withMount } from './measure.js'

const MB = 1e6
const PAGES_PER_GIB = 1 << 18
const ms = (time) => `${time.toFixed(0)} ms`

/** A row of slabinfo for a cache that is nine tenths in use. */
function cache(name, sizeBytes, pagesPerSlab, slabs) {
  const perSlab = Math.floor((4096 * pagesPerSlab) / sizeBytes)
  const counts = [Math.floor(0.9 * slabs * perSlab), slabs * perSlab, sizeBytes, perSlab]
  return `${name} ${counts.join(' ')} ${pagesPerSlab} : tunables 0 0 0 : slabdata ${slabs} ${slabs} 0\n`
}

/** A busy server of two nodes. Half of it is page cache, and a fiftieth is free in small blocks. */
function server(gib) {
  const pages = gib * PAGES_PER_GIB
  const kib = (part) => 4 * Math.floor(pages * part)
  const small = Array.from({ length: 10 }, (_, order) => (pages / 1024) >> order)
  const nodes = (text) => [0, 1].map((node) => `Node ${node}, zone Normal${text}\n`).join('')
  return {
    zoneinfo: nodes(`\npresent ${pages / 2}\nmanaged ${pages / 2}`),
    buddyinfo: nodes(` ${small.join(' ')} ${pages >> 13}`),
    meminfo: `MemTotal: ${kib(1)} kB\nCached: ${kib(0.5)} kB\nAnonPages: ${kib(0.15)} kB\n`,
    slabinfo:
      cache('buffer_head', 104, 1, 1500 * gib) +
      cache('dentry', 192, 2, 300 * gib) +
      cache('xfs_inode', 1024, 8, 100 * gib),
  }
}

const runTrue = (...options) =>
  typical(5, () =>
    milliseconds(() => call(process.execPath, [MAIN, 'run', ...options, '--', 'true'])),
  )

const peakMb = (from) => withMount(['--from', from], (_root, pid) => statusBytes(pid, 'VmHWM') / MB)

export async function* captures() {
  const folder = mkdtempSync(join(tmpdir(), 'kmemfs-bench-'))
  const written = (name, files) => {
    mkdirSync(join(folder, name))
    for (const [file, text] of Object.entries(files)) writeFileSync(join(folder, name, file), text)
    return join(folder, name)
  }
  try {
    const from = process.env.KMEMFS_CAPTURE ?? written('128G', server(128))
    const [bare, time, peak] = [await runTrue(), await runTrue('--from', from), await peakMb(from)]
    const ratio = `${(time / bare).toFixed(2)}x the time`
    yield ['start from a capture of 128 GB', ms(time), ms(bare), ratio, '<= 15x', time <= 15 * bare]
    yield ['its peak memory', `${peak.toFixed(0)} MB`, '', '', '<= 500 MB', peak <= 500]

    for (const [work, path] of [
      ['a capture of 1 TiB', written('1T', server(1024))],
      [
        'a leak of 734 million objects',
        written('leak', { slabinfo: cache('leak', 64, 1, 11475e3) }),
      ],
    ]) {
      const memory = `${(await peakMb(path)).toFixed(0)} MB`
      yield [`start from ${work}`, ms(await runTrue('--from', path)), '', memory, 'loads', true]
    }
  } finally {
    rmSync(folder, { recursive: true })
  }
}
