// A write takes effect once, however it is cut and wherever it lands.
import assert from 'node:assert'
import fc from 'fast-check'
import t from 'tap'
import { formatChange } from '../../dist/text/change-lines.js'
import { FileSystem } from '../../dist/vfs/file-system.js'
import { directory, textFile } from '../../dist/vfs/nodes.js'
import { CTL, start } from '../support/machines.js'
import { between, holds, oneOf } from '../support/random.js'
import { damaged, isRefusal } from '../support/variants.js'

/** A file that keeps the lines that it is given, and refuses those that start with "bad". */
function recorder() {
  const given = []
  const file = textFile(undefined, (line) => {
    given.push(line)
    if (line.startsWith('bad')) throw new Error(line)
  })
  return { given, file: new FileSystem(directory({ file })).open('/file', { write: true }) }
}

/** `write(2)` through FUSE: an error in a later piece shows only as a short count. */
function systemCall(file, bytes, offset, pieceBytes) {
  let done = 0
  try {
    while (done < bytes.length)
      done += file.write(bytes.subarray(done, done + pieceBytes), offset + done)
  } catch (error) {
    if (done === 0) throw error
  }
  return done
}

t.test('the lines before a bad one run once, and those after it never', async (t) => {
  const sizes = fc.oneof(between(4096, 9000), oneOf(4096, 8192, 1 << 20))
  const encodings = oneOf('utf8', 'utf16le')
  const cases = [between(0, 2000), between(0, 5000), sizes, sizes, encodings]
  holds(t, 'for any sizes', 300, ...cases, (good, padding, writeBytes, pieceBytes, encoding) => {
    const lines = Array.from({ length: good + 900 }, (_, i) => `line ${i}`)
    lines[good] = `bad${'d'.repeat(padding)}`
    const bytes = Buffer.from(`${lines.join('\n')}\n`, encoding)
    const { given, file } = recorder()
    assert.throws(() => {
      for (let at = 0; at < bytes.length;)
        at += systemCall(file, bytes.subarray(at, at + writeBytes), at, pieceBytes)
    }, /bad/)
    file.close()
    assert.deepEqual(given, lines.slice(0, good + 1))
  })
})

t.test('a descriptor goes on after a refused line', async (t) => {
  const { given, file } = recorder()
  const lines = ['one', 'bad', 'bad', 'two']
  let offset = 0
  for (const line of lines) {
    try {
      offset += file.write(Buffer.from(`${line}\n`), offset)
    } catch {
      // A shell reports it, and runs its next command.
    }
  }
  t.same(given, lines)
})

function writing(m, path, writes, access = {}) {
  const file = m.files.open(path, { write: true, ...access })
  for (const [text, offset] of writes) file.write(Buffer.from(text), offset)
  file.close()
}

t.test('each write at offset 0 stands alone', async (t) => {
  const m = start({ memory: '64M' })
  const each = (...texts) => texts.map((text) => [text, 0])
  const swappiness = '/proc/sys/vm/swappiness'
  writing(m, swappiness, each('1', '2', '3'))
  t.equal(m.read(swappiness), '3\n')
  writing(m, `${CTL}/alloc_pages`, each('a', 'b', 'c'))
  t.same(m.files.list(`${CTL}/allocations`), ['a', 'b', 'c'])

  writing(m, swappiness, [...each('4\n5\n'), ['6\n', 4]])
  t.match([m.read(swappiness), m.read('log')], ['4\n', /"6": ignored, as the kernel does/])
  writing(m, swappiness, [['7\n', 2]], { append: true })
  t.equal(m.read(swappiness), '7\n', '>> works')
  writing(m, '/sys/block/zram0/comp_algorithm', [...each('lzo'), ['zstd', 3]])
  t.match(m.read('/sys/block/zram0/comp_algorithm'), '[zstd]', 'sysfs has no offsets')
})

t.test("the kernel's reading of a value is logged, and replays", async (t) => {
  const disksize = '/sys/block/zram0/disksize'
  for (const [value, bytes] of [
    ['010M', 8 << 20],
    ['1.5G', 4096],
    ['8 M # %', 4096],
  ]) {
    const [first, second] = [start({ memory: '64M' }), start({ memory: '64M' })]
    first.files.observe({ ended: (change) => second.run(formatChange(change)) })
    writing(first, disksize, [[`${value}\n`, 0]])
    t.same([first.read(disksize), second.read(disksize)], [`${bytes}\n`, `${bytes}\n`], value)
    t.match(first.read('log'), /read as (8 MiB|1 B|8 B), as the kernel does/)
  }
})

t.test('what a list of ratios ignores is logged', async (t) => {
  const m = start({ memory: '64M' })
  writing(m, '/proc/sys/vm/lowmem_reserve_ratio', [['1 x 3\n', 0]])
  t.match(m.read('log'), /ignored from "x" on, as the kernel does/)
})

t.test('any value is taken or refused, and its recorded line does the same', async (t) => {
  const zram = ['disksize', 'mem_limit', 'reset', 'comp_algorithm', 'mem_used_max']
  const knobs = ['swappiness', 'lowmem_reserve_ratio', 'vfs_cache_pressure']
  const paths = [
    ...zram.map((name) => `/sys/block/zram0/${name}`),
    ...knobs.map((name) => `/proc/sys/vm/${name}`),
  ]
  const values = fc.oneof(
    ...['010 M 0x1 lz4\n', '1', '8M', 'LZ4', 'text=1'].map(damaged),
    fc.string({ unit: 'binary' }),
  )
  const [first, second] = [start({ memory: '64M' }), start({ memory: '64M' })]
  first.files.observe({
    ended: (change, failed) => second.run(`${failed ? '-' : ''}${formatChange(change)}`),
  })
  const shown = (m) =>
    [...paths.filter((path) => m.files.resolve(path).render), '/sys/block/zram0/mm_stat'].map(
      m.read,
    )
  holds(t, 'in any file', 1500, oneOf(...paths), values, (path, value) => {
    try {
      writing(first, path, [[value, 0]])
    } catch (error) {
      assert(isRefusal(error), error)
    }
    assert.deepEqual(shown(second), shown(first))
  })
})

t.test("a scenario's lines keep their own syntax", async (t) => {
  const m = start({ memory: '64M', kernel: 'linux-6.12' })
  const zram = '/sys/block/zram0'
  m.run(`${zram}/reset 0x1`, `${zram}/comp_algorithm LZ4`, `${zram}/disksize 010M # ten`)
  t.match([m.read(`${zram}/comp_algorithm`), m.read(`${zram}/disksize`)], ['[lz4]', `${10 << 20}`])
})
