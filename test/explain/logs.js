// Small reports in the form of each generation of Linux, with figures made up for the tests.

/** `counts` gives the blocks of each order, each with its marks if it has any: `3 1UM 0 2H`. */
export function freeLists(zone, counts, pageKib = 4, orders = 11) {
  const given = counts.split(' ')
  let totalKib = 0
  const entries = Array.from({ length: orders }, (_, order) => {
    const [, count, marks] = /(\d+)(\w*)/.exec(given[order] ?? '0')
    totalKib += count * pageKib * 2 ** order
    return `${count}*${pageKib * 2 ** order}kB${marks && ` (${marks})`}`
  })
  return `${zone}: ${entries.join(' ')} = ${totalKib}kB`
}

/** A zone's three lines. Its figures are in pages, and `free` is the sum of its lists unless given. */
export function zone(name, counts, figures = {}) {
  const { pageKib = 4, reserve = '0 0 0 0', min = 1000, ...others } = figures
  const lists = freeLists(name, counts, pageKib)
  const pages = {
    free: /= (\d+)kB/.exec(lists)[1] / pageKib,
    min,
    low: min * 1.25,
    high: min * 1.5,
    managed: 250_000,
    ...others,
  }
  const counters = Object.entries(pages).map(([key, value]) => `${key}:${value * pageKib}kB`)
  return { counters: `${name} ${counters.join(' ')}\nlowmem_reserve[]: ${reserve}`, lists }
}

function report(first, release, zones, last = []) {
  return [
    first,
    ...(release ? [`CPU: 1 PID: 77 Comm: job Not tainted ${release} #1`] : []),
    'Mem-Info:',
    ...zones.map(({ counters }) => counters),
    ...zones.map(({ lists }) => lists),
    ...last,
    '',
  ].join('\n')
}

export const failure = (release, order, mode, ...zones) =>
  report(`job: page allocation failure: order:${order}, mode:${mode}`, release, zones)

export const kill = (release, order, mask, ...zones) =>
  report(
    `job invoked oom-killer: gfp_mask=${mask}, order=${order}, oom_score_adj=0`,
    release,
    zones,
    ['Out of memory: Killed process 90 (db) total-vm:900000kB, anon-rss:800000kB, file-rss:0kB'],
  )
