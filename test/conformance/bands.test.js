// A real kernel's reclaim does not repeat exactly, so each figure is held against the band that
// several real runs gave, widened by 5% of the node.
import { readdirSync, readFileSync } from 'node:fs'
import t from 'tap'
import { kmemfs, needs } from '../support/commands.js'
import { pathOf } from '../support/machines.js'

const SLACK_PAGES = 2867
const folder = pathOf('test/conformance/reclaim')
const machine = pathOf('test/conformance/linux-6.12-distro/machine.json')
const rowsOf = (text) =>
  text
    .trim()
    .split('\n')
    .map((row) => row.split(' '))

for (const band of readdirSync(folder).filter((name) => name.endsWith('.band'))) {
  t.test(band, needs('fuse'), async (t) => {
    const script = `${folder}/${band.replace(/band$/, 'sh')}`
    const ours = new Map(rowsOf(kmemfs(['run', '--machine', machine, '--', 'sh', script]).out))
    for (const [figure, low, high] of rowsOf(readFileSync(`${folder}/${band}`, 'utf8'))) {
      const pages = Number(ours.get(figure))
      t.ok(
        pages >= Number(low) - SLACK_PAGES && pages <= Number(high) + SLACK_PAGES,
        `${figure}: ${pages}, and the kernel gave ${low} to ${high}`,
      )
    }
  })
}
