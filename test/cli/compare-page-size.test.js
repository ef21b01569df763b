import { readFileSync } from 'node:fs'
import t from 'tap'
import { kmemfs } from '../support/commands.js'
import { pathOf, start } from '../support/machines.js'

const PAGES = pathOf('test/conformance/pages.bin')

function mmStat(pageSize) {
  const m = start({ kernel: 'linux-6.12-distro', pageSize })
  m.run('/sys/block/zram0/disksize 16M')
  m.files.writeAt('/dev/zram0', readFileSync(PAGES), 0)
  return m.rows('/sys/block/zram0/mm_stat')[0].slice(0, 3).map(Number)
}

t.test('compare --page-size gives what zram shows with both sizes', async (t) => {
  const figures = ({ results: [row] }) => [row.dataBytes, row.compressedBytes, row.usedBytes]
  for (const size of ['16K', '64K']) {
    const args = ['compare', '--page-size', size, '--algorithm', 'lzo-rle', '--json', '-']
    const found = JSON.parse(kmemfs(args, { input: readFileSync(PAGES) }).out)
    t.same([figures(found), figures(found.with4KPages)], [mmStat(size), mmStat('4K')], size)
  }
  t.match(kmemfs(['compare', '--page-size', '16K', '--kernel', 'linux-6.1', PAGES]), {
    status: 2,
    err: /use linux-6.12-distro/,
  })
})
