// Machines for tests that need no FUSE, and readers for their files.
import { fileURLToPath } from 'node:url'
import { planMachine, startMachine } from '../../dist/host/start.js'

export const KERNELS = ['linux-2.6', 'linux-6.1', 'linux-6.12', 'linux-6.12-distro']
export const CTL = '/sys/kernel/debug/kmemfs'

export const pathOf = (relative) => fileURLToPath(new URL(`../../${relative}`, import.meta.url))

export function start(options = {}) {
  const text = Object.fromEntries(
    Object.entries(options).map(([key, value]) => [key, String(value)]),
  )
  const plan = planMachine(text)
  return wrap(startMachine(plan), plan.notes)
}

export function wrap(system, notes = []) {
  const { files, machine } = system
  const full = (path) => (path.startsWith('/') ? path : `${CTL}/${path}`)
  const read = (path) => Buffer.from(files.readFile(full(path))).toString()
  const rows = (path) =>
    read(path)
      .trim()
      .split('\n')
      .map((line) => line.trim().split(/\s+/))
  const self = {
    system,
    machine,
    files,
    notes,
    read,
    rows,
    /** Writes a line, and throws if it is refused. */
    put: (path, line) => files.writeLine(full(path), line),
    /** Runs lines of a scenario. */
    run: (...lines) => lines.forEach((line) => self.put('script', line)),
    /** The errno with which a line is refused, or undefined. */
    errno(path, line) {
      try {
        return void self.put(path, line)
      } catch (error) {
        if (error.name !== 'KernelError') throw error
        return error.code
      }
    },
    /** A file of `key value` lines as an object, with numbers where they are numbers. */
    fields: (path) =>
      Object.fromEntries(
        rows(path).map(([key, value]) => [
          key.replace(/:$/, ''),
          Number.isNaN(+value) ? value : +value,
        ]),
      ),
    items: (name) =>
      rows(`allocations/${name}`).map((words) =>
        Object.fromEntries(
          words.map((word) => word.split('=')).map(([k, v]) => [k, Number.isNaN(+v) ? v : +v]),
        ),
      ),
    ask(path, line) {
      self.put(path, line)
      return read(path)
    },
    meminfo: () => self.fields('/proc/meminfo'),
    vmstat: () => self.fields('/proc/vmstat'),
    where: () => self.fields('where'),
    zone: (name, node = 0) =>
      machine.memory.zones.find((zone) => zone.name === name && zone.node === node),
    buddyinfo: (name) =>
      rows('/proc/buddyinfo')
        .find((row) => row[3] === name)
        .slice(4)
        .map(Number),
    slabinfo(name) {
      const row = rows('/proc/slabinfo').find(([first]) => first === name)
      const [
        active,
        total,
        size,
        perSlab,
        pages,
        ,
        ,
        limit,
        batch,
        shared,
        ,
        ,
        activeSlabs,
        slabs,
      ] = row.slice(1).map(Number)
      return { active, total, size, perSlab, pages, limit, batch, shared, activeSlabs, slabs }
    },
    /** Frees every name and empties every cache. Returns the pages that are still held, by owner. */
    heldAfterFreeing() {
      for (const name of files.list(`${CTL}/allocations`)) self.put('free', name)
      for (const name of [...machine.slab.caches.keys()].reverse())
        self.put('kmem_cache_shrink', name)
      // Shrinking one cache frees management objects into another.
      for (const name of machine.slab.caches.keys()) self.put('kmem_cache_shrink', name)
      self.put('drain_all_pages', '1')
      const descriptorPages = ['kmem_cache', 'kmem_cache_node']
        .filter((name) => machine.slab.caches.has(name))
        .reduce((pages, name) => pages + self.slabinfo(name).slabs * self.slabinfo(name).pages, 0)
      const { owner: _, total, mem_map, reserved, buddy, ...held } = self.where()
      held.slab -= descriptorPages
      held.lost = total - mem_map - reserved - buddy - descriptorPages
      return Object.fromEntries(Object.entries(held).filter(([, pages]) => pages !== 0))
    },
  }
  return self
}

/** Every file that can be read without changing the machine, by path. */
export function snapshot({ files }, path = '', into = {}) {
  const node = files.resolve(path)
  if (node.kind === 'directory')
    for (const name of node.names()) snapshot({ files }, `${path}/${name}`, into)
  else if (!node.readHasEffect && !node.recordBytes && (node.render || node.kind === 'data'))
    into[path] = Buffer.from(files.readFile(path)).toString('latin1')
  return into
}
