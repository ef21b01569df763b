import t from 'tap'
import { FLAG_TABLES, flagTableOf, version } from '../../dist/mm/kernels/flag-tables.js'
import { decodeMask, gfpNames, gfpNumber, parseGfp } from '../../dist/text/gfp.js'

const linux61 = flagTableOf(version(6, 1))
const linux612 = flagTableOf(version(6, 12))

t.test('each generation reads a mask as its kernels print it', async (t) => {
  for (const [major, minor, mask, names] of [
    [2, 6, 0x4020, 'GFP_ATOMIC|__GFP_COMP'],
    [3, 10, 0x280da, 'GFP_HIGHUSER_MOVABLE|__GFP_ZERO'],
    [3, 16, 0x4d0, 'GFP_KERNEL|__GFP_REPEAT'],
    [4, 7, 0x27080c0, 'GFP_KERNEL_ACCOUNT|__GFP_ZERO|__GFP_NOTRACK'],
    [4, 9, 0x2084120, 'GFP_ATOMIC|__GFP_COLD|__GFP_COMP'],
    [4, 15, 0x14200ca, 'GFP_HIGHUSER_MOVABLE'],
    [4, 19, 0x480020, 'GFP_ATOMIC'],
    [5, 0, 0x404000, 'GFP_NOWAIT|__GFP_COMP'],
    [5, 15, 0x40dc0, 'GFP_KERNEL|__GFP_COMP|__GFP_ZERO'],
    [6, 6, 0x820, 'GFP_ATOMIC'],
    [6, 12, 0x240820, 'GFP_ATOMIC|__GFP_COMP|__GFP_THISNODE'],
  ]) {
    const table = flagTableOf(version(major, minor))
    const { gfp, unknown } = decodeMask(mask, table)
    t.same([gfpNames(gfp, table), unknown, Number(gfpNumber(gfp, table))], [names, 0, mask])
  }
})

t.test('no table gives a meaning or a number twice', async (t) => {
  for (const { bits, versions } of FLAG_TABLES) {
    t.equal(new Set(bits.map(([, meaning]) => meaning)).size, bits.length, versions)
    t.equal(new Set(bits.map(([, , value]) => value)).size, bits.length, versions)
  }
})

function read(text, table) {
  const notes = []
  return [
    gfpNames(
      parseGfp(text, table, (note) => notes.push(note)),
      table,
    ),
    ...notes,
  ].join('; ')
}

t.test('a line takes every flag that the kernel has', async (t) => {
  t.equal(read('GFP_KERNEL|__GFP_ACCOUNT', linux61), 'GFP_KERNEL_ACCOUNT')
  t.equal(read('gfp_highuser_movable,__gfp_write', linux61), 'GFP_HIGHUSER_MOVABLE|__GFP_WRITE')
  t.equal(gfpNumber(parseGfp('GFP_TRANSHUGE', linux612), linux612), '0x1c24ca')
  t.throws(() => read('__GFP_COLD', linux612), /unknown flag/)
})

t.test('in the logged form the names win, whichever kernel printed them', async (t) => {
  t.equal(read('0x40cc0(GFP_KERNEL|__GFP_COMP)', linux61), 'GFP_KERNEL|__GFP_COMP')
  t.equal(
    read('mode:0x2084120(GFP_ATOMIC|__GFP_COLD|__GFP_COMP),', linux612),
    'GFP_ATOMIC|__GFP_COMP',
  )
})

t.test("a number is the machine's own if it makes sense there", async (t) => {
  t.equal(read('0xcc0', linux61), 'GFP_KERNEL')
  t.equal(read('0x20', linux61), '__GFP_HIGH')
  t.equal(read('0x400', linux61), '__GFP_DIRECT_RECLAIM')
  t.equal(read('GFP_ATOMIC|0x4000', linux61), 'GFP_ATOMIC|__GFP_RETRY_MAYFAIL')
})

t.test("another generation's number is read by its table, which is stated", async (t) => {
  t.match(read('0x4020', linux61), /^GFP_ATOMIC\|__GFP_COMP; .*Linux 2.6.32 to 4.3/)
  t.match(read('0x280da', linux61), /^GFP_HIGHUSER_MOVABLE\|__GFP_ZERO; /)
  t.match(read('0x480020', linux612), /^GFP_ATOMIC; .*Linux 4.18 to 5.0/)
  t.match(read('0x14000c0', linux612), /^GFP_KERNEL; .*Linux 4.10 to 4.17/)
  t.throws(() => read('0xffffffff', linux61), /bits that this kernel lacks/)
})
