// Each script must print, through a real mount, what it printed on the real kernel.
import { readdirSync, readFileSync } from 'node:fs'
import t from 'tap'
import { kmemfs, needs } from '../support/commands.js'
import { pathOf } from '../support/machines.js'

const folder = pathOf('test/conformance')
const cases = readdirSync(folder).filter((name) => name.endsWith('.sh') && name !== 'lib.sh')

for (const kernel of ['linux-6.1', 'linux-6.12']) {
  t.test(`the recorded cases of ${kernel}`, needs('fuse'), async (t) => {
    for (const script of cases) {
      const { out } = kmemfs([
        'run',
        '--machine',
        `${folder}/${kernel}/machine.json`,
        '--',
        'sh',
        `${folder}/${script}`,
      ])
      t.equal(
        out,
        readFileSync(`${folder}/${kernel}/${script.replace(/sh$/, 'out')}`, 'utf8'),
        script,
      )
    }
  })
}
