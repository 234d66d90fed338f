import type { Request, RequestHandler, Response } from 'express'
import { pino } from 'pino'
import type { Logger } from '../base/logger.js'
import { refuseUnknownOptions } from '../base/options.js'
import type { Access } from '../enforce/access.js'
import { Gate } from '../enforce/gate.js'
import { GATE_OPTIONS, type GateOptions } from '../enforce/options.js'
import { coverageMode } from '../enforce/settings.js'
import type { Engine } from '../engine/engine.js'
import { LENIENT } from '../model/route.js'
import { expressAdapter } from './adapter.js'
import { Coverage } from './coverage.js'
import { GuardedRequest } from './guarded-request.js'
import { obey, observe, observersOf } from './hooks.js'
import { Notices } from './notices.js'
import { IS_GUARD } from './table.js'
import { Ways } from './ways/ways.js'

declare global {
  namespace Express {
    interface Request {
      /** Set once a guard has run, so undefined in handlers that come before it. */
      gate: Access
    }
  }
}

export interface ExpressGateOptions extends GateOptions<Request, Response> {
  /** What to do about routes that no rule can permit, and policy paths that match no route. */
  coverage?: 'warn' | 'error' | 'off'
}

export interface Guard extends RequestHandler {
  readonly engine: Engine
  /**
   * Checks route coverage now, and not at the first request. Call it once the routes are declared.
   * With `coverage: 'error'` it throws.
   */
  checkCoverage(app: object): void
}

/**
 * Express changes each request's prototype, after which V8 gives it hidden classes that no other
 * request shares, and every access to it misses the inline caches. Deleting a property makes it a
 * dictionary, which is several times faster to read and to add to.
 */
function asDictionary(request: Request): void {
  const { next } = request
  delete request.next
  request.next = next
}

/** Makes a middleware for an application, a router or one route, in Express 4 or 5. */
export async function gate(options: ExpressGateOptions): Promise<Guard> {
  refuseUnknownOptions(options, [...GATE_OPTIONS, 'coverage'], 'The options object of xacml-gate')
  const mode = coverageMode(options)
  const logger: Logger =
    options.logger ?? pino({ name: 'xacml-gate', level: 'warn' }, process.stderr)
  const adapter = expressAdapter(options.logger, logger)
  // Every router has settings of its own, and is lenient unless told otherwise.
  const opened = await Gate.open<Request, Response>(options, adapter, logger, LENIENT)
  const notices = new Notices(logger)
  const ways = new Ways()

  const guard: RequestHandler = (request, response, next) => {
    // On a route of express-ws, a handler gets the socket and the request.
    const upgrade = response as unknown as Request & { ws?: unknown }
    if (request.next === undefined && upgrade.ws === request) {
      guard(upgrade, upgrade.res as Response, next)
      return
    }
    asDictionary(request)
    const uncovered = coverage.atRequest(request)
    if (uncovered !== undefined) {
      next(uncovered)
      return
    }
    const followed = observersOf(request) as readonly GuardedRequest[] | undefined
    let guarded = followed?.find(({ gate }) => gate === opened)
    if (guarded === undefined) {
      guarded = new GuardedRequest(opened, notices, request, response)
      observe(request, followed, guarded)
    }
    obey(guarded.atGuard(guard, ways, next, followed?.[0].step()), next, next)
  }
  const coverage = new Coverage(guard, opened.engine, mode, logger)
  const checkCoverage = (app: object): void => coverage.check(app)
  return Object.assign(guard, { engine: opened.engine, checkCoverage, [IS_GUARD]: true })
}
