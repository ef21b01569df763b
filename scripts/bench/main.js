// npm run bench [-- NAME...]: measures each row beside its peer. docs/performance.md has the methods.
import { table } from '../../dist/text/format.js'
import { captures } from './capture-rows.js'
import { garbage, latency, scale, workloads, zram } from './rows.js'

const benchmarks = { workloads, latency, zram, scale, garbage, captures }
const known = Object.keys(benchmarks)
const names = process.argv.length > 2 ? process.argv.slice(2) : known
if (!names.every((name) => known.includes(name))) {
  console.error(`usage: npm run bench [-- ${known.join(' ')}]`)
  process.exit(2)
}

const rows = [['work', 'kmemfs', 'peer', 'result', 'target', '']]
for (const name of names) {
  for await (const row of benchmarks[name]()) {
    const isMet = row.pop()
    console.error(`measured ${row[0]}`)
    rows.push([...row, isMet === undefined ? '' : isMet ? 'met' : 'MISSED'])
  }
}
process.stdout.write(table(rows, 6))
