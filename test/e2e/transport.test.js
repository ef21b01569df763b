// What passes between the kernel and the tree: types, long writes, offsets and time.
import { readFileSync } from 'node:fs'
import t from 'tap'
import { kmemfs, needs, onMount, scratch, spawn } from '../support/commands.js'
import { pathOf } from '../support/machines.js'

const NODE = `'${process.execPath}'`

t.test('links, types and names that change', needs('fuse'), async (t) => {
  const script = `look() { echo $(cat names/x/who) $(stat -c %F names/x) $(find names -type l); }
    look; echo folder > become; look; echo link > become; stat -c %F names/x; look
    ${NODE} -p "fs.readdirSync('many', { withFileTypes: true }).filter((e) => e.isSymbolicLink()).length"
    dd if=records bs=8 count=1 skip=5G iflag=skip_bytes status=none; echo
    dd if=records bs=7 count=1 2>&1 | grep -c Invalid`
  t.same(spawn(process.execPath, [pathOf('test/e2e/shifting-tree.js'), scratch(t), script]), {
    status: 0,
    out: 'shared symbolic link names/x\nown directory\nsymbolic link\nshared symbolic link names/x\n3000\n55555555\n1\n',
    err: '',
  })
})

t.test('a file can be made again after its store has gone', needs('fuse'), async (t) => {
  const { out, err } = onMount(`F=sys/kernel/debug/vstore/s/objects/a
    echo s > $CTL/vstore_create; : > $F; cat $F; echo s > $CTL/vstore_destroy; [ -e $F ] || echo gone
    echo s > $CTL/vstore_create; echo again > $F; cat $F`)
  t.same([out, err], ['gone\nagain\n', ''])
})

t.test('a long write with a bad line takes effect once', needs('fuse'), async (t) => {
  const input = `${scratch(t)}/lines`
  const writers = [
    `dd if=${input} of=$CTL/kmalloc bs=1M`,
    `cat ${input} > $CTL/kmalloc`,
    `${NODE} -e "fs.writeFileSync('$CTL/kmalloc', fs.readFileSync('${input}'))"`,
  ]
  // Each good line has 16 bytes, so after 8191 of them the bad one lies across the cut at 128 KiB.
  for (const good of [9000, 8191]) {
    const { out } = onMount(`good() { yes 'k size=64 cpu=0' | head -n $1; }
      { good ${good}; echo 'k size=64 sise=64 count=1'; good 9000; } > ${input}
      ${writers.map((writer) => `${writer} 2> /dev/null; echo $? $(wc -l < $CTL/allocations/k); echo k > $CTL/free`).join('\n')}
      wc -l < $CTL/log`)
    t.equal(out, `${`1 ${good}\n`.repeat(3)}3\n`)
  }
})

t.test('writes through one descriptor', needs('fuse'), async (t) => {
  const { out } = onMount(`F=proc/sys/vm/swappiness
    ${NODE} -e "fd = fs.openSync('$F', 'w'); for (const n of '123') fs.writeSync(fd, n, 0)"; cat $F
    echo 40 >> $F; cat $F
    { echo 5; echo 6; } > $F; cat $F`)
  t.equal(out, '3\n40\n5\n')
})

t.test('the clock ticks by itself, and a journal has its ticks', needs('fuse'), async (t) => {
  const journal = `${scratch(t)}/journal`
  const waiting = `until [ $(grep -c ^tick ${journal}) -ge 3 ]; do sleep 0.05; done`
  const before = Date.now()
  t.equal(onMount(waiting, ['--clock', '100', '--journal', journal]).status, 0)
  const ticks = readFileSync(journal, 'utf8')
    .match(/(?<=^tick )\d+$/gm)
    .map(Number)
  t.ok(Math.min(...ticks) >= 9, 'several seconds at a time')
  t.ok(ticks.reduce((a, b) => a + b) <= (Date.now() - before) / 10, 'and never ahead')

  const stored = readFileSync(journal, 'utf8')
  onMount('sleep 0.3', ['--journal', journal])
  t.equal(readFileSync(journal, 'utf8'), stored, 'without the option it stands still')
  for (const rate of ['fast', '-1', '1e9', ''])
    t.match(kmemfs(['run', '--clock', rate, '--', 'true']), { status: 2, err: /--clock is/ })
})
