import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import t from 'tap'
import { kmemfs, scratch } from '../support/commands.js'
import { snapshot, start } from '../support/machines.js'

t.test('it writes what the tree shows', async (t) => {
  const folder = `${scratch(t)}/new/fixture`
  t.same(kmemfs(['export', folder, '--scenario', 'lecture']), { status: 0, out: '', err: '' })
  const shown = Object.entries(snapshot(start({ scenario: 'lecture' })))
  t.same(
    shown.filter(([path, text]) => readFileSync(folder + path, 'latin1') !== text),
    [],
  )
  t.same(readdirSync(`${folder}/sys/block`), ['zram0'], 'and reads nothing that would change it')
})

t.test('it replaces its own files and no others', async (t) => {
  const folder = scratch(t)
  const exporting = (...options) => kmemfs(['export', folder, '--memory', '64M', ...options])
  exporting('--kernel', 'linux-6.12')
  writeFileSync(`${folder}/proc/cpuinfo`, 'mine')
  t.equal(exporting('--kernel', 'linux-2.6').status, 0)
  t.same(
    [existsSync(`${folder}/sys/kernel/slab`), readFileSync(`${folder}/proc/cpuinfo`, 'utf8')],
    [false, 'mine'],
  )

  writeFileSync(`${folder}/proc/meminfo`, 'edited')
  t.match(exporting(), { status: 1, err: /proc\/meminfo exists and is not as an export left it/ })
  t.match(
    [
      readFileSync(`${folder}/proc/meminfo`, 'utf8'),
      readFileSync(`${folder}/proc/version`, 'utf8'),
    ],
    ['edited', /2\.6/],
  )
})

t.test('it follows no link', async (t) => {
  const folder = scratch(t)
  mkdirSync(`${folder}/out`)
  mkdirSync(`${folder}/elsewhere`)
  symlinkSync('../elsewhere', `${folder}/out/sys`)
  t.equal(kmemfs(['export', `${folder}/out`]).status, 1)
  t.same([readdirSync(`${folder}/out`), readdirSync(`${folder}/elsewhere`)], [['sys'], []])
})
