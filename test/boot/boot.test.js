// Machine files, scenarios and captures: the files that users write.
import assert from 'node:assert'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import fc from 'fast-check'
import t from 'tap'
import { scratch } from '../support/commands.js'
import { CTL, KERNELS, pathOf, snapshot, start } from '../support/machines.js'
import { between, holds, oneOf } from '../support/random.js'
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

/** The real kernel's own files, and a buddyinfo and a pagetypeinfo as a busy machine has them. */
function captureOf(kernel) {
  const sample = (name) =>
    readFileSync(pathOf(`test/conformance/${kernel}/samples/${name}`), 'utf8')
  return {
    zoneinfo: sample('zoneinfo'),
    meminfo: sample('meminfo'),
    slabinfo: sample('slabinfo'),
    buddyinfo: [
      'Node 0, zone      DMA      3      1      2      2      2      1      0      0      1      1      2 ',
      'Node 0, zone    DMA32   7590    572    791    475    194      0      0      0      0      0      0 ',
      'Node 0, zone   Normal   4381   1093    185   1530    567      0      0      0      0      0      0 ',
      '',
    ].join('\n'),
    pagetypeinfo:
      'Node    0, zone   Normal, type    Unmovable   >100000 50 0 0 0 0 0 0 0 0 0\nNode    0, zone   Normal, type      Movable   0 50 9 0 0 0 0 0 0 0 0\n',
    min_free_kbytes: '4096\n',
  }
}

function capture(files, below = '') {
  const root = `${folder}/${++count}`
  mkdirSync(`${root}/${below}`, { recursive: true })
  for (const [name, content] of Object.entries(files))
    writeFileSync(`${root}/${below}/${name}`, content)
  return root
}

for (const kernel of ['linux-6.1', 'linux-6.12']) {
  t.test(`a capture of ${kernel}`, async (t) => {
    const files = captureOf(kernel)
    const m = start({ from: capture(files, 'proc') })
    const marks = (text) => text.match(/^ +(min|low|high|managed|present|protection:) .*/gm)
    const caches = (text) =>
      text
        .split('\n')
        .map((row) => row.split(/ +/).slice(0, 15).join(' '))
        .sort()
    t.equal(m.machine.kernel.name, kernel)
    t.match(m.notes[0], `the nearest kernel is ${kernel}`)
    t.match(m.notes.join(), /zone DMA32 has \d+ free pages by its free lists and 65536 by zoneinfo/)
    t.equal(m.read('/proc/buddyinfo'), files.buddyinfo)
    t.same(marks(m.read('/proc/zoneinfo')), marks(files.zoneinfo))
    t.same(caches(m.read('/proc/slabinfo')), caches(files.slabinfo))
    t.equal(m.read('check'), 'ok\n')
    t.match(m.ask('explain', 'order=5 gfp=GFP_ATOMIC|GFP_DMA32'), /DMA32: stopped by fragmentation/)
    m.run('kmalloc more size=1-9000 count=500', 'free dentry percent=50', 'tick 9')
    t.same([m.read('check'), m.heldAfterFreeing()], ['ok\n', {}], 'work goes on from there')

    for (const other of KERNELS) {
      const forced = start({ from: capture(files), kernel: other })
      t.same(
        [forced.read('/proc/buddyinfo'), forced.read('check')],
        [files.buddyinfo, 'ok\n'],
        `on ${other}`,
      )
    }
    for (const [name, content] of Object.entries(files).slice(0, 5)) {
      t.equal(start({ from: capture({ [name]: content }) }).read('check'), 'ok\n', `${name} alone`)
    }
  })
}

t.test('pasted captures', async (t) => {
  const files = captureOf('linux-6.1')
  const each = (change) =>
    capture(
      Object.fromEntries(Object.entries(files).map(([name, text]) => [name, change(text, name)])),
    )
  const clean = snapshot(start({ from: capture(files) }))
  const pastes = {
    squeezed: (text) => text.replace(/ +/g, ' '),
    prompted: (text, name) => `root@db1:~# cat /proc/${name}\n${text}root@db1:~# `,
    quoted: (text) => `Someone wrote:\n${text.replace(/^/gm, '> > ')}`,
    coloured: (text) => text.replace(/Node|Mem|dentry/g, '\x1b[01;31m$&\x1b[m'),
    grepped: (text, name) =>
      name === 'buddyinfo' ? text.replace(/^N/gm, '/proc/buddyinfo:N') : text,
    extended: (text, name) =>
      /^(mem|zone)info/.test(name) ? `${text}NewField:10373888 kB\n` : text,
    ...Object.fromEntries(savedAs('').map(([how], i) => [how, (text) => savedAs(text)[i][1]])),
  }
  for (const [how, paste] of Object.entries(pastes))
    t.same(snapshot(start({ from: each(paste) })), clean, how)

  t.throws(
    () => start({ from: capture({ buddyinfo: files.buddyinfo.replace('791', '7x1') }) }),
    /buddyinfo:2: cannot use .*"7x1" is not a count/,
  )
  t.throws(
    () => start({ from: capture({ buddyinfo: files.buddyinfo.slice(0, -30) }) }),
    /buddyinfo:3: .*cut short/,
  )
  t.throws(() => start({ from: capture({ slabinfo: 'dentry 1 2 3\n' }) }), /slabinfo:1: cannot use/)
  t.throws(() => start({ from: capture({ meminfo: 'hello\n' }) }), /meminfo:1: no line looks like/)
  t.throws(() => start({ from: capture({ vmstat: '' }) }), /has none of zoneinfo/)
})

t.test('any free lists can be rebuilt', async (t) => {
  const row = fc.array(fc.oneof(between(0, 2), between(0, 60), between(0, 900)), {
    minLength: 11,
    maxLength: 11,
  })
  holds(t, 'with the same numbers', 40, row, row, oneOf(...KERNELS), (low, high, kernel) => {
    const m = start({
      kernel,
      from: capture({
        buddyinfo: `Node 0, zone DMA ${low.join(' ')}\nNode 0, zone Normal ${high.join(' ')}`,
      }),
    })
    assert.deepEqual(
      [m.buddyinfo('DMA'), m.buddyinfo('Normal'), m.read('check')],
      [low, high, 'ok\n'],
    )
  })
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
  const files = captureOf('linux-6.1')
  files.slabinfo = files.slabinfo.split('\n').slice(0, 6).join('\n')
  files.zoneinfo = files.zoneinfo.replace(/^ +(nr_|workingset).*\n/gm, '')
  const oneDamaged = oneOf(...Object.keys(files)).chain((name) =>
    damaged(files[name]).map((bytes) => ({ ...files, [name]: bytes })),
  )
  holds(t, 'captures', 150, oneDamaged, (changed) => survives({ from: capture(changed) }))
})
