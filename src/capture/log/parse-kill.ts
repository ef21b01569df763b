/** Reads the end of an OOM report: who was killed, and the cgroup whose limit was reached. */
import { KIB } from '../../mm/memory/units.js'
import { countersIn, everyMatch, kibCountersIn, loose } from './fields.js'
import type { Cgroup, Charge, Counters, Kill, Victim } from './report.js'

export function parseKill(text: string): Kill {
  const victims = victimsIn(text, 'Killed')
  const nothingKillable = loose`no killable process`.test(text) ? 'nothing-killable' : undefined
  return {
    victims: victims.length > 0 ? victims : victimsIn(text, 'Kill').slice(0, 1),
    constraint: /constraint=CONSTRAINT_(\w+)/i.exec(text)?.[1].toUpperCase(),
    instead: loose`panic_on_oom is (?:enabled|selected)`.test(text) ? 'panic' : nothingKillable,
  }
}

function victimsIn(text: string, verb: string): Victim[] {
  const line = loose`${verb} process (\d+),? (?:UID \d+, )?\(([\s\S]{0,40}?)\)(?![^\s,.])((?:,? (?:UID \d+,|[a-z-]+:\d+kB))*)`
  const victims = new Map<string, Victim>()
  for (const [, pid, name, figures] of everyMatch(text, line)) {
    if (!victims.has(pid))
      victims.set(pid, {
        pid: Number(pid),
        name: name.replace('\n', ' '),
        kib: kibCountersIn(figures),
      })
  }
  return [...victims.values()]
}

const OF_A_CGROUP = loose`Memory cgroup out of memory|CONSTRAINT_MEMCG|as a result of limit of|\bmemory: usage \d|\b(?:mem_cgroup_out_of_memory|mem_cgroup_oom_synchronize)\+`

export function parseCgroup(text: string): Cgroup | undefined {
  if (!OF_A_CGROUP.test(text.replace(/\? \w+\+/g, ''))) return undefined
  const charges: Record<string, Charge> = {}
  const charge = loose`(memory\+swap|memory|swap|kmem): usage (\d+)kB, limit (\d+)kB`
  for (const [, name, usage, limit] of everyMatch(text, charge))
    charges[name.toLowerCase()] ??= { usageKib: Number(usage), limitKib: Number(limit) }
  const name =
    /oom_memcg=([^,\s]+),/.exec(text) ??
    loose`as a result of limit of (/\S*)`.exec(text) ??
    loose`Memory cgroup stats for (/\S*?) ?:`.exec(text)
  return { name: name?.[1], charges, bytes: parseStats(text) }
}

/** Older kernels print a line of `rss:12KB` for each cgroup below the limit, and newer ones a total. */
function parseStats(text: string): Counters {
  const [, ...sections] = text.split(loose`Memory cgroup stats for`)
  const bytes: Record<string, number> = Object.create(null)
  for (const section of sections) {
    const [stats] = section.split(loose`\[ ?pid ?\]|Tasks state|oom-kill:|out of memory`, 1)
    for (const [name, kib = 0] of Object.entries(kibCountersIn(stats)))
      bytes[name] = (bytes[name] ?? 0) + kib * KIB
  }
  if (bytes.rss !== undefined || sections.length === 0) return bytes
  return countersIn(sections[0], loose`\b([a-z][a-z_]{2,30}) (\d{1,18})(?![\w.:-])`)
}
