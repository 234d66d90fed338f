import type { NextFunction, Request, Response } from 'express'
import type { Gate } from '../enforce/gate.js'
import { INVALID_PATH, routedPath } from '../enforce/routed-path.js'
import { withChangedParams } from './changed-params.js'
import { Decisions } from './decisions.js'
import { holdAnswer } from './held-answer.js'
import { hookForeignRoutes, type Observer, type Verdict } from './hooks.js'
import {
  type DeclaredRoute,
  type Handler,
  handlesMethod,
  isMisread,
  type Layer,
  layerOfRoute,
  type Router,
  wholePath,
} from './internals.js'
import { LookUp } from './look-up.js'
import type { Notices } from './notices.js'
import { mayAnswer, type Plan, planOf, scopeServed } from './plan.js'
import { movedTo, type Step } from './position.js'
import { pathOfScope, type Scope } from './scope.js'
import { Tracker } from './tracker.js'
import type { Trail } from './ways/trail.js'
import type { Ways } from './ways/ways.js'
import { socketOf } from './websocket.js'

/**
 * A request that has come to a guard. The guard looks ahead for the handler and decides on that. Each
 * layer that is entered afterwards must be one that it has foreseen, or else is decided in its turn.
 */
export class GuardedRequest implements Observer {
  private readonly tracker: Tracker
  private readonly decisions: Decisions
  /** While the request keeps to a known way, this stands for the plan and for the tracker's step. */
  private trail: Trail | undefined = undefined
  private plan: Plan | undefined = undefined
  /** How many of the plan's steps are behind. */
  private passed = 0
  /** What the plan was made for. */
  private method = ''
  private whole = ''
  /** The route and the parameters of the plan's handler, as they were decided last. */
  private scope: Scope | undefined = undefined

  constructor(
    readonly gate: Gate<Request, Response>,
    private readonly notices: Notices,
    private readonly request: Request,
    private readonly response: Response,
  ) {
    this.tracker = new Tracker(request)
    this.decisions = new Decisions(gate, request, response)
  }

  /** The layer that the request has entered last. */
  step(): Step | undefined {
    this.leaveTrail()
    return this.tracker.step
  }

  /** `known` is the guard's step, if the request has been followed to it. */
  atGuard(
    guard: Handler,
    ways: Ways,
    next: NextFunction,
    known: Step | undefined,
  ): Verdict | Promise<Verdict> {
    const { request } = this
    let whole: string
    try {
      this.leaveTrail()
      whole = wholePath(request)
      if (known === undefined && !isMisread(request))
        this.trail = ways.trailOf(request, next, whole)
    } catch (error) {
      return this.fail(error)
    }
    return this.trail === undefined
      ? this.lookAhead(guard, ways, next, known, whole)
      : this.decisions.decide(this.trail.path, true)
  }

  private lookAhead(
    guard: Handler,
    ways: Ways,
    next: NextFunction,
    known: Step | undefined,
    whole: string,
  ): Verdict | Promise<Verdict> {
    const { tracker, request } = this
    let plan: Plan
    try {
      const step = known ? tracker.moveTo(known) : tracker.findGuard(guard, next, whole)
      const start = known ? { ...step, frame: movedTo(step.frame, whole) } : step
      const lookUp = new LookUp(request.method)
      // Where the guard was not found, the function that stands for it may be any handler.
      plan = this.planFrom(lookUp.from(start, start.entry.layer.handle !== guard), start, whole)
      if (!known && tracker.isSure && plan.path.uri === whole)
        ways.learn(request, next, guard, start, plan)
    } catch (error) {
      return this.fail(error)
    }
    const changed =
      plan.target.entry.layer === tracker.step?.entry.layer &&
      withChangedParams(plan.scope, request.params)
    if (!changed || plan.path.uri === undefined) return this.decisions.decide(plan.path, true)
    this.scope = changed
    const { route, params, uri, aliases } = pathOfScope(changed)
    const others = [...aliases, plan.path.uri, ...plan.path.aliases]
    return this.decisions.decide(routedPath(route, params, uri, others), true)
  }

  beforeRouter(router: Router): void {
    this.tracker.open(router)
  }

  beforeParamCallback(): Verdict | Promise<Verdict> {
    try {
      this.leaveTrail()
      const { tracker, request, plan } = this
      const whole = wholePath(request)
      if (
        this.holdsFor(whole) &&
        (this.decisions.last?.refusal || this.passed < (plan?.steps.length ?? 0))
      )
        return this.decisions.last?.refusal
      const { step } = tracker
      if (step === undefined) return this.decisions.last?.refusal
      const start = { ...step, frame: movedTo(step.frame, whole) }
      const lookUp = new LookUp(request.method)
      const opened = tracker.openedFrame(whole)
      return this.decideOn(opened ? lookUp.into(opened) : lookUp.from(start, false), start, whole)
    } catch (error) {
      return this.fail(error)
    }
  }

  beforeLayer(given: Layer): Verdict | Promise<Verdict> {
    const { tracker, request } = this
    try {
      if (this.keepsToTrail(given)) return undefined
      this.leaveTrail()
      let layer = given
      if ('method' in layer) {
        // One of a route's own handlers.
        const route = request.route as DeclaredRoute
        if (route === tracker.step?.entry.layer.route) return this.confirm()
        layer = layerOfRoute(route)
      } else if (layer.route !== undefined && !handlesMethod(layer.route, request.method)) {
        // The routers enter every route for HEAD, though none of its handlers runs.
        return undefined
      }
      const whole = wholePath(request)
      if (this.holdsFor(whole) && this.advanceTo(layer)) return this.confirm()
      const step = tracker.findLayer(layer, whole)
      const verdict = this.decideOn(new LookUp(request.method).from(step, true), step, whole)
      this.advanceTo(layer)
      if (verdict instanceof Promise) return verdict.then((found) => found ?? this.confirm())
      return verdict ?? this.confirm()
    } catch (error) {
      return this.fail(error)
    }
  }

  private keepsToTrail(layer: Layer): boolean {
    const { trail } = this
    if (trail === undefined || this.decisions.last?.refusal !== undefined) return false
    if ('method' in layer) return trail.admitsHandler()
    if (!trail.advancesTo(layer)) return false
    this.tracker.leaveOpened()
    return true
  }

  private leaveTrail(): void {
    const { trail } = this
    if (trail === undefined) return
    this.trail = undefined
    const { plan, step } = trail.retrace()
    this.adopt(plan, trail.way.method, trail.path.uri as string)
    this.passed = trail.passed
    this.tracker.resumeAt(step)
  }

  private holdsFor(whole: string): boolean {
    return whole === this.whole && this.request.method === this.method
  }

  private advanceTo(layer: Layer): boolean {
    const steps = this.plan?.steps ?? []
    for (let index = this.passed; index < steps.length; index++) {
      const step = steps[index]
      if (step.entry.layer !== layer || step.scope.base !== this.request.baseUrl) continue
      this.passed = index + 1
      this.tracker.moveTo(step)
      return true
    }
    return false
  }

  /** The last word before a handler of the plan runs. */
  private confirm(): Verdict | Promise<Verdict> {
    const { decisions, scope, plan } = this
    // An error handler may have passed a refused request on.
    if (decisions.last?.refusal !== undefined) return decisions.last.refusal
    const { step } = this.tracker
    if (step === undefined || plan === undefined) return undefined
    if (plan.unproven.includes(step)) this.holdAnswerOf(step)
    if (scope === undefined || step !== plan.target) return undefined
    if (step.entry.kind !== 'route') hookForeignRoutes(this.request)
    const changed = withChangedParams(scope, this.request.params)
    if (changed === undefined) return undefined
    this.scope = changed
    return decisions.decide(pathOfScope(changed))
  }

  /** If middleware answers after all, it has served the path as that was sent. */
  private holdAnswerOf(step: Step): void {
    const { request, tracker } = this
    if (request.method === 'OPTIONS') return
    holdAnswer(this.response, () =>
      tracker.step === step
        ? this.decisions.decide(pathOfScope(scopeServed(step, socketOf(request) !== undefined)))
        : undefined,
    )
  }

  private planFrom(lookUp: LookUp, start: Step, whole: string): Plan {
    const { request } = this
    if (isMisread(request)) throw new URIError('The request target has two readings')
    const plan = planOf(lookUp, start, socketOf(request) !== undefined)
    if (plan.scope.lowered !== undefined) this.notices.unknownMount()
    this.adopt(plan, request.method, whole)
    return plan
  }

  private adopt(plan: Plan, method: string, whole: string): void {
    this.plan = plan
    this.passed = 0
    this.method = method
    this.whole = whole
    this.scope = plan.scope
  }

  private decideOn(lookUp: LookUp, start: Step, whole: string): Verdict | Promise<Verdict> {
    const { path } = this.planFrom(lookUp, start, whole)
    if (lookUp.route !== undefined || lookUp.steps.some(mayAnswer))
      return this.decisions.decide(path)
    // Nothing is ahead that could serve a resource.
    this.scope = undefined
    return this.decisions.last?.refusal
  }

  /** A path that cannot be read is refused, and so is every path in a router that cannot be. */
  private fail(error: unknown): Verdict | Promise<Verdict> {
    if (!(error instanceof URIError)) this.notices.unknownRouter(error)
    this.leaveTrail()
    this.plan = undefined
    this.whole = ''
    return this.decisions.decide(INVALID_PATH)
  }
}
