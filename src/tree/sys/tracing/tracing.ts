/** `sys/kernel/tracing` */
import type { Machine } from '../../../mm/machine.js'
import { lines, quoted } from '../../../text/format.js'
import { parseDecimal } from '../../../text/kernel-values.js'
import { invalid } from '../../../text/values.js'
import {
  type Directory,
  directory,
  type TextFile,
  textFile,
  valueFile,
} from '../../../vfs/nodes.js'
import { FilterError } from './filter.js'
import { renderFormat } from './format.js'
import type { Entry } from './ring.js'
import { DEFAULT_BUFFER_KIB, type TraceEvent, type Tracer } from './tracer.js'

const MAX_BUFFER_KIB = 1 << 22

const COLUMN_HEADINGS = `#
#                                _-----=> irqs-off/BH-disabled
#                               / _----=> need-resched
#                              | / _---=> hardirq/softirq
#                              || / _--=> preempt-depth
#                              ||| / _-=> migrate-disable
#                              |||| /     delay
#           TASK-PID     CPU#  |||||  TIMESTAMP  FUNCTION
#              | |         |   |||||     |         |`

const SYSTEM_FILTER = `### global filter ###
# Use this to set filters for multiple events.
# Only events with the given fields will be affected.
# If no events are modified, an error message will be displayed here`

export function tracingDirectory(machine: Machine, tracer: Tracer): Directory {
  const { ring, events } = tracer
  const text = (entries: readonly Entry[]): string => lines(entries.map((entry) => entry.line()))
  const renderTrace = (): string => {
    const entries = ring.entries()
    const counts = `entries-in-buffer/entries-written: ${entries.length}/${ring.written}`
    return `# tracer: nop\n#\n# ${counts}   #P:${machine.memory.cpus}\n${COLUMN_HEADINGS}\n${text(entries)}`
  }
  const systemOf = (name: string): Directory =>
    systemDirectory(
      tracer,
      events.filter(({ kind }) => kind.system === name),
    )

  return directory({
    available_events: textFile(() => lines(events.map(fullNameOf))),
    buffer_size_kb: valueFile(
      () => (tracer.isExpanded ? ring.sizeKib : `7 (expanded: ${DEFAULT_BUFFER_KIB})`),
      (value) => {
        ring.resize(parseDecimal(value, 1, MAX_BUFFER_KIB))
        tracer.isExpanded = true
      },
    ),
    current_tracer: valueFile(
      () => 'nop',
      (value) => {
        if (value.trim() !== 'nop') throw invalid('the only tracer is nop; enable events instead')
      },
    ),
    events: directory({
      enable: enableFile(tracer, events),
      kmem: systemOf('kmem'),
      kmemfs: systemOf('kmemfs'),
    }),
    set_event: {
      ...textFile(
        () => lines(events.filter((event) => event.isEnabled).map(fullNameOf)),
        (line) => setEvents(tracer, line),
      ),
      truncate: () => tracer.enable(events, false),
    },
    trace: { ...textFile(renderTrace), truncate: () => ring.clear() },
    trace_pipe: {
      ...textFile(() => text(ring.consume())),
      readHasEffect: true,
      isPipe: true,
      size: () => Buffer.byteLength(text(ring.entries())),
    },
    tracing_on: valueFile(
      () => Number(tracer.isOn),
      (value) => tracer.switchOn(parseDecimal(value, 0, Infinity) > 0),
    ),
  })
}

function fullNameOf({ kind }: TraceEvent): string {
  return `${kind.system}:${kind.name}`
}

/** Each word is an event or a system, or `SYSTEM:EVENT` with `*` for any. A `!` switches it off. */
function setEvents(tracer: Tracer, line: string): void {
  for (const word of line.split(/\s+/)) {
    const [, not, system, name] = /^(!?)(?:([^:]*):)?(.*)$/.exec(word) as RegExpExecArray
    const fits = (pattern: string, text: string): boolean => ['', '*', text].includes(pattern)
    const chosen = tracer.events.filter(({ kind }) =>
      system === undefined
        ? [kind.system, kind.name].includes(name as never)
        : fits(system, kind.system) && fits(name, kind.name),
    )
    if (chosen.length === 0)
      throw invalid(`there is no event ${quoted(word)}; see available_events`)
    tracer.enable(chosen, not === '')
  }
}

/** It shows X if some of the events are on and some are not. */
function enableFile(tracer: Tracer, events: readonly TraceEvent[]): TextFile {
  const states = (): Set<boolean> => new Set(events.map((event) => event.isEnabled))
  return valueFile(
    () => (states().size > 1 ? 'X' : Number(states().has(true))),
    (value) => tracer.enable(events, parseDecimal(value, 0, 1) === 1),
  )
}

function systemDirectory(tracer: Tracer, events: readonly TraceEvent[]): Directory {
  const eventDirectory = (event: TraceEvent): Directory =>
    directory({
      enable: enableFile(tracer, [event]),
      filter: valueFile(
        () => event.filterText,
        (text) => event.setFilter(text.trim()),
      ),
      format: textFile(() => renderFormat(event.kind)),
      id: valueFile(() => event.kind.id),
    })
  return directory({
    enable: enableFile(tracer, events),
    filter: valueFile(
      () => SYSTEM_FILTER,
      (text) => filterAll(events, text.trim()),
    ),
    ...Object.fromEntries(events.map((event) => [event.kind.name, eventDirectory(event)])),
  })
}

/** An event that the filter does not suit says so in its own file. */
function filterAll(events: readonly TraceEvent[], text: string): void {
  for (const event of events) {
    try {
      event.setFilter(text)
    } catch (error) {
      if (!(error instanceof FilterError)) throw error
      event.showFault(
        new FilterError(0, "Couldn't find or set field in one of a subsystem's events"),
      )
    }
  }
}
