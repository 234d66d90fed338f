import type { Request, RequestHandler, Response } from 'express'
import { pino } from 'pino'
import type { Logger } from '../base/logger.js'
import { refuseUnknownOptions } from '../base/options.js'
import type { Access } from '../enforce/access.js'
import type { Refusal } from '../enforce/errors.js'
import { Gate } from '../enforce/gate.js'
import { GATE_OPTIONS, type GateOptions } from '../enforce/options.js'
import type { Adapter } from '../enforce/settings.js'
import type { Engine } from '../engine/engine.js'
import { locate } from './locate.js'

declare global {
  namespace Express {
    interface Request {
      /** Set once a guard has run. */
      gate?: Access
    }
  }
}

export type ExpressGateOptions = GateOptions<Request, Response>

export interface Guard extends RequestHandler {
  readonly engine: Engine
}

/** What pino-http adds to a request. */
type Logged = Request & { id?: unknown; log?: Logger }

/** Makes a middleware for an application, a router or one route, in Express 4 or 5. */
export async function gate(options: ExpressGateOptions): Promise<Guard> {
  refuseUnknownOptions(options, GATE_OPTIONS, 'The options object of xacml-gate')
  const logger: Logger =
    options.logger ?? pino({ name: 'xacml-gate', level: 'warn' }, process.stderr)
  const adapter: Adapter<Logged> = {
    method: (request) => request.method,
    url: (request) => request.originalUrl,
    ip: (request) => request.ip,
    id: (request) => request.id ?? request.headers['x-request-id'],
    logger: (request) => options.logger ?? (request.log?.isLevelEnabled ? request.log : logger),
  }
  // Every router has settings of its own, and is lenient unless told otherwise.
  const leniency = { letterCase: true, trailingSlash: true }
  const opened = await Gate.open<Request, Response>(options, adapter, logger, leniency)

  const guard: RequestHandler = (request, response, next) => {
    const hadAnswered = response.headersSent
    const finish = (refusal: Refusal | undefined): void => {
      if (!response.headersSent && refusal)
        response.status(refusal.statusCode).set(refusal.headers ?? {})
      // An obligation handler may have answered, for instance with a redirect.
      if (response.headersSent === hadAnswered) next(refusal)
    }
    const result = opened.check(request, response, locate(request, guard))
    if (result instanceof Promise) result.then(finish).catch(next)
    else finish(result)
  }
  return Object.assign(guard, { engine: opened.engine })
}
