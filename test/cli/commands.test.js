// The commands that need no FUSE, and how every command fails.
import { readFileSync, writeFileSync } from 'node:fs'
import t from 'tap'
import { kmemfs, scratch } from '../support/commands.js'
import { pathOf, start } from '../support/machines.js'

const PAGES = pathOf('test/conformance/pages.bin')

t.test('help', async (t) => {
  for (const command of [
    'mount',
    'unmount',
    'run',
    'exec',
    'export',
    'explain',
    'compare',
    'scenarios',
  ]) {
    t.match(kmemfs([command, '--help']), { status: 0, out: `Usage: kmemfs ${command}` })
  }
  t.match(kmemfs(['scenarios']).out, /^server +A lived-in machine/m)
  t.equal(
    kmemfs(['scenarios', 'server']).out,
    readFileSync(pathOf('scripts/scenarios/server.scenario'), 'utf8'),
  )
})

t.test('a wrong call ends with 2, and a failure with 1', async (t) => {
  const folder = scratch(t)
  writeFileSync(`${folder}/empty`, '')
  const cases = [
    [[], 2, /Usage/],
    [['moutn'], 2, /Did you mean mount/],
    [['run'], 2, /missing required argument/],
    [['explain', '--memory', 'lots', 'order=1'], 2, /memory is "lots", which is not a number/],
    [['explain', '--memory', '5T', 'order=1'], 2, /at most 4T/],
    [['explain', '--cpus', '99999', 'order=1'], 2, /at most 1024 cpus/],
    [
      ['explain', '--kernel', '\x1b[2J', 'order=1'],
      2,
      /kernel is "\\u\{1b\}\[2J"; it must be one of/,
    ],
    [['explain', '--machine', 'm', '--from', 'f', 'order=1'], 2, /keep one/],
    [['explain', 'order=11'], 2, /from 0 to 10/],
    [['exec', '--', 'true'], 2, /needs a tree/],
    [['compare', '--chain', '3', PAGES], 2, /from 4 to 16/],
    [['compare', '--algorithm', 'gzip', PAGES], 2, /one of lzo-rle/],
    [['explain', '--machine', `${folder}/none`, 'order=1'], 1, /cannot read .*none: no such file/],
    [['explain', '--scenario', '/dev/zero', 'order=1'], 1, /more than 16 MiB/],
    [['compare', `${folder}/none`], 1, /cannot read .*none: no such file/],
    [['compare', `${folder}/empty`], 1, /empty is empty/],
    [['compare', folder], 1, /is a folder/],
    [['unmount', folder], 1, /not mounted/],
    [['exec', '--root', folder, '--', 'true'], 1, /not a kmemfs tree/],
  ]
  for (const [args, status, err] of cases)
    t.match(
      kmemfs(args, { env: { KMEMFS: '' } }),
      { status, out: /^$/, err },
      args.join(' ').replace('\x1b', ''),
    )
})

t.test('explain answers for another machine, and tells its assumptions once', async (t) => {
  const folder = scratch(t)
  writeFileSync(
    `${folder}/buddyinfo`,
    'Node 0, zone Normal 90000 80000 50000 20000 3000 0 0 0 0 0 0\n',
  )
  const { status, out, err } = kmemfs(['explain', '--from', folder, 'order=5', 'gfp=GFP_ATOMIC'])
  t.equal(status, 0)
  t.match(
    out,
    /verdict: would fail\n.*fragmentation\n {2}658000 pages free, but the largest block is 64 KiB/,
  )
  t.equal(err.match(/guessed from/g).length, 1)
})

t.test('compare', async (t) => {
  const json = (args, options) => JSON.parse(kmemfs(['compare', '--json', ...args], options).out)
  for (const kernel of ['linux-6.1', 'linux-6.12']) {
    const { results } = json(['--kernel', kernel, PAGES])
    t.equal(results.length, 20)
    for (const { algorithm, dataBytes, compressedBytes, usedBytes } of results.filter(
      ({ allocator }) => allocator === 'zsmalloc',
    )) {
      const m = start({ kernel })
      m.run(`/sys/block/zram0/comp_algorithm ${algorithm}`, '/sys/block/zram0/disksize 16M')
      m.files.writeAt('/dev/zram0', readFileSync(PAGES), 0)
      t.same(
        [dataBytes, compressedBytes, usedBytes],
        m.rows('/sys/block/zram0/mm_stat')[0].slice(0, 3).map(Number),
        `${kernel} ${algorithm} equals mm_stat`,
      )
    }
  }

  const input = Buffer.concat(Array(20).fill(readFileSync(PAGES)))
  const {
    results: [zsmalloc, vstore, kmalloc],
  } = json(['--algorithm', 'lz4', '--free', '60', '-'], { input })
  t.ok(vstore.usedBytes < zsmalloc.usedBytes && zsmalloc.usedBytes < kmalloc.usedBytes)
  t.ok(zsmalloc.afterFree.compactedBytes < 0.8 * zsmalloc.afterFree.usedBytes)
  t.equal(vstore.afterFree.compactedBytes, vstore.afterFree.usedBytes)
  t.not(
    json(['--algorithm', 'lz4', '--chain', '16', '-'], { input }).results[0].usedBytes,
    zsmalloc.usedBytes,
  )
  t.match(
    kmemfs(['compare', '--algorithm', 'lzo', PAGES]).out,
    /^lzo +zsmalloc +1 MiB +378 KiB +676 KiB +78\.6% +1\.51 +#+\.+$/m,
  )
  t.match(kmemfs(['compare', '-'], { input: Buffer.alloc(9000) }), {
    status: 0,
    out: '3 pages, 3 of them same-filled',
  })
})
