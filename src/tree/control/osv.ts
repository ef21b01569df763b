/** Control files for OSv guests. */
import { KernelError, outOfMemory } from '../../mm/errors.js'
import { MAX_CPUS } from '../../mm/hardware.js'
import { KIB, NONE } from '../../mm/memory/units.js'
import { parseBounded } from '../../text/values.js'
import { allocateItems, middle } from './allocate.js'
import { control, defaulted, optional } from './control.js'
import { align, anyCpu, assertCpu, count, Kind, newName, seed, size } from './options.js'

const guests = new Kind('guest', 'osv_create', ({ machine }) => machine.osv.guests)

export const osv_create = control({
  summary: "Start an OSv guest on some of the machine's memory",
  subject: newName('GUEST'),
  options: {
    memory: defaulted('64M', 'its memory', (text, key) =>
      parseBounded(text, key, 4 * KIB, Infinity),
    ),
    cpus: optional('N', "its CPUs; by default the machine's", (text, key) =>
      parseBounded(text, key, 1, MAX_CPUS),
    ),
  },
  example: 'vm memory=128M',
  run({ machine }, name, { memory, cpus = machine.memory.cpus }) {
    if (machine.osv.create(name, memory, cpus) === undefined) throw outOfMemory()
  },
})

export const osv_malloc = control({
  summary: 'Call malloc in a guest',
  subject: newName('NAME'),
  options: { guest: guests.option, size, align, count, cpu: anyCpu, seed },
  example: 'strings guest=vm size=4 count=1000',
  run(env, name, { guest: guestName, size, align, count, cpu, seed }) {
    const guest = guests.find(env, guestName)
    assertCpu(cpu, guest.cpus)
    allocateItems(
      env,
      name,
      { count, seed },
      {
        kind: 'osv_malloc',
        itemType: env.itemTypes.ofGuest(guest),
        sizes: size,
        itemBytes: Math.max(8, middle(size), align ?? 0),
        roomBytes: (guest.pages - guest.usedPages) * guest.pageSize,
        splitsNothing: true,
        allocate(sizeBytes) {
          const object = guest.malloc(sizeBytes, cpu, align)
          if (object !== NONE) return object
          throw new KernelError(
            'ENOMEM',
            'the guest has no free range that large; free some, or give it more memory',
          )
        },
      },
    )
  },
})

export const osv_destroy = control({
  summary: 'End a guest that has no live objects',
  subject: guests.subject,
  example: 'vm',
  run: ({ machine }, guest) => machine.osv.destroy(guest),
})
