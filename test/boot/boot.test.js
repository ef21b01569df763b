// Machine files and scenarios: the files that users write.
import assert from 'node:assert'
import { readFileSync, writeFileSync } from 'node:fs'
import t from 'tap'
import { scratch } from '../support/commands.js'
import { CTL, pathOf, snapshot, start } from '../support/machines.js'
import { holds } from '../support/random.js'
import { damaged, isRefusal, savedAs } from '../support/variants.js'

const folder = scratch(t)
let count = 0
function file(content) {
  writeFileSync(`${folder}/${++count}`, content)
  return `${folder}/${count}`
}

const MACHINE = readFileSync(pathOf('test/conformance/linux-6.1/machine.json'), 'utf8')

const SCENARIO = `# A comment
machine kernel=linux-6.12 memory=32M cpus=2
alloc_pages buf order=2 count=5 gfp=GFP_ATOMIC   # another
/proc/sys/vm/min_free_kbytes 1024
-kmalloc big size=5M
/sys/block/zram0/disksize 1M
/dev/zram0 offset=3 base64=aGk=
vstore_create s
/sys/kernel/debug/vstore/s/objects/a%20b offset=0 base64=aGk=
free buf every=2`

t.test('machine files', async (t) => {
  const clean = snapshot(start({ machine: file(MACHINE) }))
  for (const [how, bytes] of [...savedAs(MACHINE), ['upper case', MACHINE.toUpperCase()]])
    t.same(snapshot(start({ machine: file(bytes) })), clean, how)

  const changed = (change) => {
    const machine = JSON.parse(MACHINE)
    change(machine)
    return () => start({ machine: file(JSON.stringify(machine)) })
  }
  t.throws(() => start({ machine: file('{\n"cpus": 2,,\n}') }), /:2: this is not JSON/)
  t.throws(
    changed((m) => (m.cpu = 2)),
    /: cpu: there is no such key/,
  )
  t.throws(
    changed((m) => delete m.zones),
    /: zones: it is missing/,
  )
  t.throws(
    changed((m) => (m.cpus = 0)),
    /: cpus: it must be a whole number from 1/,
  )
  t.throws(
    changed((m) => (m.zones[0].name = 'HighMem')),
    /zones.0: linux-6.1 has no zone "HighMem"/,
  )
  t.throws(
    changed((m) => (m.zones[1].managed = [[0, 5000]])),
    /DMA32 of node 0 manages pages that are not present/,
  )
  t.throws(
    changed((m) => (m.zones[1].present = [[4000, 98272]])),
    /overlaps another zone/,
  )
  t.throws(
    changed((m) => (m.sysctl = { 'vm.swapiness': 1 })),
    /did you mean "swappiness"/,
  )

  const numa = changed((m) =>
    m.zones.push({ node: 1, name: 'Normal', present: [[2000000, 2100000]] }),
  )()
  t.equal(numa.zone('Normal', 1).buddy.freePages, 100000)
})

t.test('scenarios', async (t) => {
  const m = start({ scenario: file(SCENARIO) })
  t.same([m.machine.kernel.name, m.where().total, m.items('buf').length], ['linux-6.12', 8192, 2])
  t.same(
    [m.read('/dev/zram0').slice(0, 6), m.read('/sys/kernel/debug/vstore/s/objects/a b')],
    ['\0\0\0hi\0', 'hi'],
  )
  const clean = snapshot(start({ scenario: file(SCENARIO) }))
  for (const [how, bytes] of savedAs(SCENARIO)) {
    t.same(
      { ...snapshot(start({ scenario: file(bytes) })), [`${CTL}/log`]: '' },
      { ...clean, [`${CTL}/log`]: '' },
      how,
    )
  }
  t.equal(start({ scenario: file(SCENARIO), memory: '64M' }).where().total, 16384, 'options win')

  const path = file(`${SCENARIO}\n\nfree nothing`)
  t.throws(() => start({ scenario: path }), {
    message: `${path}:12: "free nothing": nothing is allocated as "nothing"`,
  })
  t.throws(() => start({ scenario: file('tick 1\nmachine cpus=1') }), /:2: .*must come first/)
  t.throws(() => start({ scenario: 'sever' }), /did you mean "server"/)
})

t.test('damaged input is used or refused, and nothing else', async (t) => {
  const survives = (options) => {
    let m
    try {
      m = start(options)
    } catch (error) {
      return assert(isRefusal(error), error)
    }
    assert.equal(m.read('check'), 'ok\n')
  }
  holds(t, 'machine files', 300, damaged(MACHINE), (bytes) => survives({ machine: file(bytes) }))
  holds(t, 'scenarios and their control lines', 400, damaged(SCENARIO), (bytes) =>
    survives({ scenario: file(bytes), memory: '32M' }),
  )
})
