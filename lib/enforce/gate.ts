import { BAD_PATH } from '../attributes/decide.js'
import type { Logger } from '../base/logger.js'
import { LiveEngine } from '../engine/live.js'
import { hasDirectives, indeterminate } from '../model/decision.js'
import { processingError } from '../model/value.js'
import { type Access, RequestAccess } from './access.js'
import { Audit } from './audit.js'
import { Failure, isClientError, type Refusal, refusal } from './errors.js'
import { type Judgement, judge } from './judge.js'
import type { Leniency } from './lenient/leniency.js'
import { rereader } from './lenient/rereadings.js'
import { fulfil, unhandledObligations } from './obligations.js'
import type { GateOptions } from './options.js'
import type { Place } from './place.js'
import { type Adapter, type GateSettings, gateSettings } from './settings.js'
import { Visit } from './visit.js'

interface Exchange<Request, Reply> {
  readonly visit: Visit<Request, Reply>
  readonly reply: Reply
  readonly place: Place
  readonly logger: Logger | undefined
  readonly started: number
}

const UNFETCHED = indeterminate(processingError('An attribute could not be fetched.'))

function judgePlace<Request, Reply>(
  visit: Visit<Request, Reply>,
  { uri, aliases }: Place,
): Judgement | Promise<Judgement> {
  if (uri === undefined) return { outcome: BAD_PATH, reason: 'path' }
  return judge(visit, { method: visit.method, uri, subject: visit.subject }, aliases)
}

function attach<Request extends { gate?: Access | null }, Reply>(
  { visit, place }: Exchange<Request, Reply>,
  judgement: Judgement,
): RequestAccess<Request, Reply> {
  const access = new RequestAccess(visit, place.uri, judgement)
  visit.request.gate = access
  return access
}

/** Enforcement, for any framework. */
export class Gate<Request extends { gate?: Access | null }, Reply> {
  private constructor(
    readonly engine: LiveEngine,
    readonly settings: GateSettings<Request, Reply>,
    readonly audit: Audit,
  ) {}

  static async open<Request extends { gate?: Access | null }, Reply>(
    options: GateOptions<Request, Reply>,
    adapter: Adapter<Request>,
    logger: Logger,
    leniency: Leniency,
  ): Promise<Gate<Request, Reply>> {
    const settings = gateSettings(options, adapter)
    const audit = new Audit(options.audit)
    const engine = await LiveEngine.open(
      options.policies,
      { ...options, watch: options.watch ?? true, logger },
      {
        reread: leniency.letterCase || leniency.trailingSlash ? rereader(leniency) : undefined,
        inspect: ({ root }) => unhandledObligations(root, settings.handlers),
      },
    )
    audit.replica = engine.replica
    if (settings.shadow) {
      const message =
        'xacml-gate is in SHADOW MODE: it refuses nothing, and only logs what it would'
      logger.warn({ mode: 'shadow' }, message)
      // The application's logger may be off, and this must be seen.
      process.emitWarning(message, { code: 'XACML_GATE_SHADOW_MODE' })
    }
    return new Gate(engine, settings, audit)
  }

  /** The error to answer with, or undefined to go on. It is a promise only if something was awaited. */
  check(
    request: Request,
    reply: Reply,
    place: Place,
  ): Refusal | undefined | Promise<Refusal | undefined> {
    const { settings, engine } = this
    const logger = settings.adapter.logger(request)
    const started = this.audit.start(logger)
    const method = settings.adapter.method(request)
    const visit = new Visit(
      settings,
      engine.snapshot,
      engine.zone,
      request,
      method,
      place.uri ?? '',
    )
    const exchange = { visit, reply, place, logger, started }
    let judged: Judgement | Promise<Judgement>
    try {
      const identifying = visit.identify()
      judged =
        identifying === undefined
          ? judgePlace(visit, place)
          : identifying.then(() => judgePlace(visit, place))
    } catch (error) {
      return this.#fail(exchange, error)
    }
    if (!(judged instanceof Promise)) return this.#act(exchange, judged)
    return judged.then(
      (judgement) => this.#act(exchange, judgement),
      (error) => this.#fail(exchange, error),
    )
  }

  #fail(exchange: Exchange<Request, Reply>, failure: unknown): Refusal | undefined {
    if (!(failure instanceof Failure)) throw failure
    const access = attach(exchange, { outcome: UNFETCHED, reason: failure.reason })
    const isForCaller = failure.reason === 'subject-failed' && isClientError(failure.cause)
    const refused = this.#conclude(exchange, access, isForCaller ? undefined : failure)
    return refused && isForCaller ? (failure.cause as Refusal) : refused
  }

  #act(
    exchange: Exchange<Request, Reply>,
    judgement: Judgement,
  ): Refusal | undefined | Promise<Refusal | undefined> {
    const access = attach(exchange, judgement)
    if (!hasDirectives(access) || !this.#isActedOn(access))
      return this.#conclude(exchange, access, undefined)
    return fulfil(exchange.visit, exchange.reply, access).then((failure) => {
      access.reason = failure?.reason ?? access.reason
      return this.#conclude(exchange, access, failure)
    })
  }

  #conclude(
    { visit, logger, started }: Exchange<Request, Reply>,
    access: Access,
    failure: Failure | undefined,
  ): Refusal | undefined {
    this.audit.report(visit, access, failure, logger, started)
    const { shadow, challenge } = this.settings
    if (access.reason === undefined || shadow) return undefined
    if (failure !== undefined || access.reason === 'stale-policies') return refusal(503)
    return challenge !== undefined && visit.subject === undefined
      ? refusal(401, challenge)
      : refusal(403)
  }

  /** Obligations belong to a decision that is carried out: not to a refused Permit or a shadow Deny. */
  #isActedOn({ decision, reason }: Access): boolean {
    return reason === undefined || (decision === 'Deny' && !this.settings.shadow)
  }
}
