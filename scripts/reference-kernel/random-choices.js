// What the generators of slab and arm64 cases share: seeded choices, and the lines of a case.
import { Xorshift } from '../../dist/mm/support/xorshift.js'

export function choicesFrom(seedText, usage) {
  const seed = Number(seedText)
  if (!Number.isInteger(seed) || seed < 1) {
    console.error(`usage: ${usage}`)
    process.exit(2)
  }
  const random = new Xorshift(Math.imul(seed, 0x9e3779b1))
  const between = (low, high) => low + random.below(high - low + 1)
  const pick = (choices) => choices[random.below(choices.length)]
  const chance = (percent) => random.below(100) < percent
  /** Small and large are equally likely. */
  const upTo = (high) => between(1, Math.max(1, high >> random.below(Math.log2(high) | 0 || 1)))
  const cpu = () => `cpu=${between(0, 1)}`
  const drawn = () => `seed=${between(1, 999999)}`
  const name = (kind) => `${kind}${between(0, 3)}`

  function free(kind) {
    const how = pick([
      '',
      `percent=${between(5, 95)} ${drawn()}`,
      `percent=${between(5, 95)} ${drawn()}`,
      `every=${between(2, 5)} skip=${between(0, 9)}`,
      `count=${upTo(500)} skip=${between(0, 50)}`,
    ])
    return ctl('free', name(kind), how, cpu())
  }

  return { seed, between, pick, chance, upTo, cpu, drawn, name, free }
}

export const ctl = (file, ...words) => `ctl ${file} '${words.filter(Boolean).join(' ')}'`

/** A line that allocates, and then a digest of all items of that name. */
export const allocation = (file, name, ...words) => `${ctl(file, name, ...words)}\nitems ${name} 1`
