// A name's items, which are packed into ranges, against a plain list that follows the manual's rule.
import assert from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { ALL, Group } from '../../dist/allocations/group.js'
import { Xorshift } from '../../dist/mm/support/xorshift.js'
import { between, holds, oneOf, sequenceOf } from '../support/random.js'

/** Integers that go up by `step`, and jump elsewhere about once in `run`. They wrap at 32 bits. */
const numbers = fc.record({
  first: oneOf(0, 16384, 2 ** 31 - 40, -(2 ** 31) + 40),
  step: oneOf(0, 1, -1, 8, 2 ** 30),
  run: oneOf(1, 3, 60, 1e6),
  seed: between(1, 99),
})

function valuesOf({ first, step, run, seed }, length) {
  const random = new Xorshift(seed)
  let value = first
  return Int32Array.from({ length }, () => (value += random.below(run) ? step : random.below(1e6)))
}

const step = fc.oneof(
  fc.record({
    adds: oneOf('one by one', 'at once'),
    count: oneOf(1, 5, 255, 256, 1023, 1024, 1025, 2400),
    type: oneOf('a', 'a', 'b'),
    refs: numbers,
    sizes: numbers,
  }),
  fc.record({
    frees: fc.record({
      skip: oneOf(0, 0, 1, 1023, 1024, 3000, 2 ** 40),
      every: oneOf(1, 1, 2, 7, 1024, 1500, 2 ** 40),
      percent: oneOf(100, 100, 0, 50, 97),
      count: oneOf(Infinity, 1, 1024, 1300),
      seed: between(1, 99),
    }),
  }),
  fc.record({ forgets: between(0, 9999) }),
)

/** The places that a `free` line picks among `length` items. */
function placesFor({ skip, every, percent, count, seed }, length) {
  const [places, random] = [new Set(), new Xorshift(seed)]
  for (let place = skip; place < length && places.size < count; place += every)
    if (random.below(100) < percent) places.add(place)
  return places
}

holds(t, 'it holds and frees what a plain list would', 150, sequenceOf(step, 16), (steps) => {
  const group = new Group('name', 'kind')
  let [items, freed] = [[], []]
  const typeNamed = (name) => ({ name, free: (ref, size) => freed.push(`${name} ${ref} ${size}`) })
  const types = { a: typeNamed('a'), b: typeNamed('b') }
  const refOf = (item) => Number(item.split(' ')[1])

  for (const { adds, count, type, frees, forgets, ...shapes } of [...steps, { frees: ALL }]) {
    if (adds) {
      const [refs, sizes] = [valuesOf(shapes.refs, count), valuesOf(shapes.sizes, count)]
      if (adds === 'at once') group.addMany(types[type], refs, sizes, count)
      else for (const [i, ref] of refs.entries()) group.add(types[type], ref, sizes[i])
      for (const [i, ref] of refs.entries()) items.push(`${type} ${ref} ${sizes[i]}`)
    } else if (frees) {
      const places = placesFor(frees, items.length)
      freed = []
      group.free(frees, 0)
      assert.equal(freed.join(), items.filter((_, place) => places.has(place)).join())
      items = items.filter((_, place) => !places.has(place))
    } else {
      const ref = forgets < items.length ? refOf(items[forgets]) : forgets
      const first = items.findIndex((item) => refOf(item) === ref)
      group.forget(ref)
      items = items.filter((_, place) => place !== first)
    }
    const held = []
    group.forEach(({ name }, ref, size) => held.push(`${name} ${ref} ${size}`))
    assert.deepEqual([group.length, held.join()], [items.length, items.join()])
    if (items.length > 0) assert.equal(group.oldest()[1], refOf(items[0]))
  }
  assert.deepEqual([group.length, group.itemTypes], [0, []])
})

t.test('items in a row need no array, however they were added or thinned', async (t) => {
  const [group, type] = [new Group('name', 'kind'), { free() {} }]
  const arrayBytes = () =>
    group.stretches.reduce(
      (all, { refs, sizes }) => all + refs.values.byteLength + sizes.values.byteLength,
      0,
    )
  for (let ref = 0; ref < 4096; ref++) group.add(type, ref, 3)
  const refs = Int32Array.from({ length: 4096 }, (_, i) => 9000 - i)
  group.addMany(type, refs, new Int32Array(4096), 4096)
  t.equal(arrayBytes(), 0)
  group.free({ ...ALL, every: 2 }, 0)
  t.equal(arrayBytes(), 0)
  group.free({ ...ALL, percent: 50 }, 0)
  t.not(arrayBytes(), 0, 'but those that a random free leaves do')
})
