// Whole files must have the keys, order and widths of the real kernels' files.
import { readFileSync } from 'node:fs'
import t from 'tap'
import { pathOf, start } from '../support/machines.js'

const recorded = (kernel, name) =>
  readFileSync(pathOf(`test/conformance/${kernel}/${name}`), 'utf8')
const reference = (kernel) => start({ machine: pathOf(`test/conformance/${kernel}/machine.json`) })
const withoutNumbers = (text) => text.replace(/(?<![a-zA-Z_\d])\d+/g, 'N')
/** Keeps where each right-aligned number ends. */
const columns = (text) => text.replace(/ +\d+(?= kB)/g, (field) => '#'.repeat(field.length))

for (const kernel of ['linux-6.1', 'linux-6.12']) {
  const sample = (name) => recorded(kernel, `samples/${name}`)

  t.test(`${kernel}: proc files`, async (t) => {
    const m = reference(kernel)
    m.run('/sys/block/zram0/disksize 16M', 'swapon zram0')
    t.equal(withoutNumbers(m.read('/proc/zoneinfo')), withoutNumbers(sample('zoneinfo')))
    t.equal(withoutNumbers(m.read('/proc/vmstat')), withoutNumbers(sample('vmstat')))
    t.equal(columns(m.read('/proc/meminfo')), columns(sample('meminfo')))
    t.equal(m.read('/proc/swaps'), sample('swaps'))

    const geometry = (text) =>
      text
        .split('\n')
        .filter((row) => /^(dma-|kmalloc|kmem_cache|zs|#|slabinfo)/.test(row))
        .map((row) => row.slice(0, 18) + row.slice(32, 76))
    t.same(
      geometry(m.read('/proc/slabinfo')),
      geometry(sample('slabinfo')),
      'the same caches, order and geometry',
    )
  })

  t.test(`${kernel}: files agree with one another`, async (t) => {
    const m = reference(kernel)
    m.run(
      'kmalloc a size=1-5000 count=3000',
      'page_cache b size=40K count=99',
      'process c rss=9M',
      'free a percent=40',
    )
    const free = m
      .rows('/proc/buddyinfo')
      .flatMap((row) => row.slice(4).map((blocks, order) => blocks << order))
    const slab = m
      .rows('/proc/slabinfo')
      .slice(2)
      .map((row) => row[5] * row[14])
    const [meminfo, vmstat] = [m.meminfo(), m.vmstat()]
    const total = (pages) => 4 * pages.reduce((a, b) => a + b)
    t.same([meminfo.MemFree, meminfo.Slab], [total(free), total(slab)])
    t.equal(meminfo.Slab, meminfo.SReclaimable + meminfo.SUnreclaim)
    t.same(
      [meminfo.MemFree, meminfo.Cached, meminfo.AnonPages],
      [vmstat.nr_free_pages * 4, 99 * 40, 9216],
    )
  })

  t.test(`${kernel}: pages.bin in zram`, async (t) => {
    for (const [algorithm, ...real] of sample('mm_stat-of-pages.bin')
      .trim()
      .split('\n')
      .map((row) => row.split(/\s+/))) {
      const m = reference(kernel)
      m.run(`/sys/block/zram0/comp_algorithm ${algorithm}`, '/sys/block/zram0/disksize 16M')
      const pages = readFileSync(pathOf('test/conformance/pages.bin'))
      m.files.writeAt('/dev/zram0', pages, 0)
      const [ours] = m.rows('/sys/block/zram0/mm_stat')
      if (algorithm.startsWith('lzo'))
        t.same(ours, real, `${algorithm} gives the kernel's sizes exactly`)
      t.ok(
        Math.abs(ours[1] / real[1] - 1) <= 0.002,
        `${algorithm}: compressed ${ours[1]}, against ${real[1]}`,
      )
      t.ok(
        Math.abs(ours[2] / real[2] - 1) <= 0.021,
        `${algorithm}: used ${ours[2]}, against ${real[2]}`,
      )
      t.ok(
        pages.equals(m.files.readFile('/dev/zram0').subarray(0, pages.length)),
        `${algorithm} reads back`,
      )
    }
  })
}

t.test('linux-6.12-distro', async (t) => {
  const sample = (name) => recorded('linux-6.12-distro', `samples/${name}`)
  const m = reference('linux-6.12-distro')
  m.run('/proc/sys/vm/nr_hugepages 2')
  const NODES = '/sys/devices/system/node'
  for (const [path, name] of [
    ['/proc/zoneinfo', 'zoneinfo'],
    ['/proc/vmstat', 'vmstat'],
    [`${NODES}/node1/vmstat`, 'node1-vmstat'],
  ])
    t.equal(withoutNumbers(m.read(path)), withoutNumbers(sample(name)), name)
  t.equal(columns(m.read('/proc/meminfo')), columns(sample('meminfo')))

  const settings = (name) => [...sample(name).matchAll(/^(\w.*?):(.*)$/gm)]
  for (const [, path, value] of settings('sys-kernel-mm'))
    t.equal(m.read(`/sys/kernel/mm/${path}`), `${value}\n`, path)
  for (const [, path, value] of settings('sys-devices-system-node').filter(([, , value]) => value))
    t.equal(m.read(`${NODES}/${path}`), `${value}\n`, path)

  const fields = (text) => text.split('print fmt')[0].trim()
  const formats = sample('trace-formats').split(/^(?=name: )/m)
  t.ok(formats.length > 5)
  for (const format of formats.slice(1)) {
    const [, event] = /^name: (\w+)/.exec(format)
    t.equal(
      fields(m.read(`/sys/kernel/tracing/events/kmem/${event}/format`)),
      fields(format),
      event,
    )
  }
})

t.test("SLUB's attributes", async (t) => {
  const m = reference('linux-6.12')
  m.run('kmem_cache_create demo size=600', 'kmem_cache_alloc d cache=demo count=100')
  const real = [
    ...recorded('linux-6.12', 'samples/attributes').matchAll(
      /^\d+ (\/sys\/kernel\/slab\/demo\/\w+): (.*)$/gm,
    ),
  ]
  const answered = real.filter(([, path]) => !path.endsWith('validate'))
  t.same(
    answered.map(([, path]) => [path, m.read(path)]),
    answered.map(([, path, value]) => [path, value.replaceAll('|', '\n')]),
  )
  t.equal(answered.length, 26)
})
