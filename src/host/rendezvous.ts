/**
 * Names in the kernel's abstract socket space. One process at a time can hold a name, and the
 * kernel frees it however that process ends, so it serves as a lock and as a sign of life.
 */
import { createHash } from 'node:crypto'
import { connect, createServer, type Socket } from 'node:net'
import { codeOf } from './failure.js'

function addressOf(name: string): string {
  return `\0kmemfs-${createHash('sha256').update(name).digest('hex')}`
}

/** Holds `name` until this process ends. Resolves to false if another process has it. */
export function hold(name: string, onVisit: () => void = () => {}): Promise<boolean> {
  if (process.platform !== 'linux') return Promise.resolve(true)
  const server = createServer((visitor) => {
    visitor
      .unref()
      .on('error', () => {})
      .on('data', onVisit)
  })
  server.maxConnections = 16
  return new Promise((resolve) => {
    server.on('error', (error) => resolve(codeOf(error) !== 'EADDRINUSE'))
    server.unref().listen(addressOf(name), () => resolve(true))
  })
}

/** A connection to the holder of `name`, if there is one. It closes when the holder ends. */
export function visit(name: string): Promise<Socket | undefined> {
  return new Promise((resolve) => {
    const socket = connect(addressOf(name), () => resolve(socket.resume()))
    socket.on('error', () => resolve(undefined))
  })
}
