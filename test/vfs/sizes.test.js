import t from 'tap'
import { humanSize } from '../../dist/text/format.js'
import { parseNumber } from '../../dist/text/values.js'
import { start } from '../support/machines.js'
import { between, holds } from '../support/random.js'

t.test('sizes are read as people and kmemfs write them', async (t) => {
  const sizes = { '4KB': 4096, '4kB': 4096, '1GiB': 2 ** 30, '1.5G': 3 * 2 ** 29, '512 B': 512 }
  for (const [text, bytes] of Object.entries({ ...sizes, '0x1B': 27, '010M': 10 * 2 ** 20 }))
    t.equal(parseNumber(text, 'size'), bytes, text)
  for (const text of ['1.5', '1.5B', '.5G', '1.G', '4iB', 'KB', '4KBB', '0x1.8K', '1,5G'])
    t.throws(() => parseNumber(text, 'size'), { code: 'EINVAL' }, text)

  holds(t, 'what is printed is read back', 200, between(1, 1000), between(0, 4), (n, power) => {
    const bytes = Math.round((n / 7) * 1024 ** power)
    return Math.abs(parseNumber(humanSize(bytes), 'size') - bytes) <= bytes / 20
  })

  const m = start({ memory: '1.5 GiB' })
  t.equal(m.meminfo().MemTotal, start({ memory: '1536M' }).meminfo().MemTotal)
  m.run('kmalloc k size=1.5 KiB count=2', 'kmalloc k size=4KB-4 KiB')
  t.same(
    m.items('k').map(({ size }) => size),
    [1536, 1536, 4096],
  )
})
