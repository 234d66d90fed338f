import { isDeepStrictEqual } from 'node:util'
import type { Request, Response } from 'express'
import type { Access } from '../enforce/access.js'
import type { Refusal } from '../enforce/errors.js'
import type { Gate } from '../enforce/gate.js'
import { type Params, type RoutedPath, UNKNOWN_ROUTE } from '../enforce/routed-path.js'
import { ANSWERED, type Verdict } from './hooks.js'
import { spellAlike } from './plan.js'
import { closeSocket } from './websocket.js'

interface Decided {
  readonly method: string
  readonly path: RoutedPath
  readonly access: Access | undefined
  readonly refusal: Refusal | undefined
  readonly before: Decided | undefined
}

/** Whether deciding a path could give nothing that an earlier decision has not. */
function covers(earlier: RoutedPath, { uri, aliases, route, params }: RoutedPath): boolean {
  return (
    uri === earlier.uri &&
    aliases.every((alias) => earlier.aliases.includes(alias)) &&
    (earlier.route === UNKNOWN_ROUTE || isDeepStrictEqual(earlier.route, route)) &&
    Object.entries(params).every(([name, value]) => isDeepStrictEqual(value, earlier.params[name]))
  )
}

/** Each response has a hidden class of its own, for which an inline cache only costs. */
const hasAnswered = (response: Response): boolean => Reflect.get(response, 'headersSent')

function hasAll(given: Params | undefined, wanted: Params): boolean {
  if (given === undefined) return false
  for (const name in wanted) if (given[name] !== wanted[name]) return false
  return true
}

/** One guard's decisions on one request. A resource has one audit record and one run of obligations. */
export class Decisions {
  last: Decided | undefined = undefined

  constructor(
    readonly gate: Gate<Request, Response>,
    readonly request: Request,
    readonly response: Response,
  ) {}

  /** `afresh` decides even a path that has been decided, as the subject may be another by now. */
  decide(given: RoutedPath, afresh = false): Verdict | Promise<Verdict> {
    const { request, response } = this
    const { method, params } = request
    let earlier = this.last
    while (earlier && !(earlier.method === method && spellAlike(earlier.path.uri, given.uri)))
      earlier = earlier.before
    if (earlier !== undefined && (earlier.refusal || (!afresh && covers(earlier.path, given)))) {
      if (earlier !== this.last) request.gate = earlier.access as Access
      this.last = { ...earlier, before: this.last }
      return earlier.refusal
    }
    // A handler after the route, such as that of a 404, has none of the parameters that providers read.
    const path = earlier ? { ...given, params: { ...earlier.path.params, ...given.params } } : given
    const hadAnswered = hasAnswered(response)
    const conclude = (refusal: Refusal | undefined): Verdict => {
      request.params = params
      const access = request.gate
      this.last = { method, path, access, refusal, before: this.last }
      if (refusal !== undefined) {
        closeSocket(request, refusal.statusCode)
        if (!response.headersSent) response.status(refusal.statusCode).set(refusal.headers ?? {})
      }
      // An obligation handler may have answered, for instance with a redirect.
      return hasAnswered(response) === hadAnswered ? refusal : ANSWERED
    }
    // Providers read the parameters of the route, which the router has yet to reach.
    if (!hasAll(params, path.params))
      request.params = { ...params, ...path.params } as Request['params']
    const result = this.gate.check(request, response, path, earlier?.access)
    return result instanceof Promise ? result.then(conclude) : conclude(result)
  }
}
