import type { NextFunction, Request } from 'express'
import { hookParamCallbacks } from './hooks.js'
import {
  type DeclaredRoute,
  type Handler,
  type Layer,
  layerOfRoute,
  type Router,
  routerOf,
  routerOfOne,
} from './internals.js'
import {
  type Frame,
  findCaller,
  findStep,
  movedTo,
  routeOfGuard,
  type Step,
  stepInto,
} from './position.js'
import { ROOT, type Scope, unknownScope } from './scope.js'
import { type Entry, tableOf } from './table.js'

/** Keeps track of where in the application a request is. `whole` is always its path with the mounts. */
export class Tracker {
  /** The layer that it has entered last. */
  step: Step | undefined = undefined
  /** A router that it has entered since. */
  private opened: Router | undefined = undefined
  private openedAt = ''
  /** False while the mounts of `step` are a guess. */
  isSure = true

  constructor(readonly request: Request) {}

  moveTo(step: Step): Step {
    if (step.frame !== this.step?.frame) {
      for (let at: Step | undefined = step; at !== undefined; at = at.frame.parent)
        hookParamCallbacks(at.frame.router)
    }
    this.step = step
    this.opened = undefined
    this.isSure = true
    return step
  }

  /** As `moveTo`, for a step that the request took before any router that it has opened. */
  resumeAt(step: Step): void {
    const { opened } = this
    this.moveTo(step)
    this.opened = opened
  }

  open(router: Router): void {
    hookParamCallbacks(router)
    this.opened = router
    this.openedAt = this.request.baseUrl ?? ''
  }

  /** The request has entered a layer, whose step is not worked out yet. */
  leaveOpened(): void {
    this.opened = undefined
  }

  /** The frame of the router that was opened last, unless one of its layers has been entered. */
  openedFrame(whole: string): Frame | undefined {
    const { opened: router, step: parent } = this
    return (
      router && movedTo({ router, scope: this.scopeAt(this.openedAt), path: '', parent }, whole)
    )
  }

  /** Finds the layer of a guard, or the route that it stands on. Nothing has been followed so far. */
  findGuard(guard: Handler, next: NextFunction, whole: string): Step {
    const { request } = this
    const route = request.route as DeclaredRoute | undefined
    if (routeOfGuard(request, next) !== undefined) {
      const step = findStep(request, whole, ({ entry }) => entry.layer.route === route, true)
      if (step !== undefined) return this.moveTo(step)
    }
    const own = findStep(request, whole, ({ entry }) => entry.layer.handle === guard, false)
    if (own !== undefined) {
      this.moveTo(own)
      // The guard may also stand in a router that a function hides, under another mount.
      this.isSure = request.baseUrl === '' || findCaller(request, whole, own)?.isSure === true
      return own
    }
    const caller = findCaller(request, whole)
    this.step = caller?.step
    this.isSure = caller?.isSure ?? true
    if (route !== undefined && next !== request.next) {
      const step = this.detached(layerOfRoute(route), whole)
      if (step !== undefined) return this.moveTo(step)
    }
    if (caller === undefined) return this.moveTo(this.unknown(this.anyLayer(), whole))
    this.moveTo(caller.step)
    this.isSure = caller.isSure
    return caller.step
  }

  /** Finds a layer that is being entered. */
  findLayer(layer: Layer, whole: string): Step {
    const known = this.openedFrame(whole) ?? (this.step && movedTo(this.step.frame, whole))
    for (let frame = known; frame !== undefined; frame = frame.parent?.frame) {
      const step = this.stepIn(frame, layer)
      if (step !== undefined) return this.moveTo(step)
    }
    return this.moveTo(
      findStep(this.request, whole, ({ entry }) => entry.layer === layer, true) ??
        this.detached(layer, whole) ??
        this.unknown(layer, whole),
    )
  }

  private stepIn(frame: Frame, layer: Layer): Step | undefined {
    const entry = tableOf(frame.router, layer).byLayer.get(layer)
    const step = entry && stepInto(frame, entry)
    return step?.scope.base === this.request.baseUrl ? step : undefined
  }

  /** The scopes that the request is in, from the inside. */
  private scopes(): Scope[] {
    const scopes: Scope[] = []
    for (let at = this.isSure ? this.step : undefined; at !== undefined; at = at.frame.parent) {
      if (at.entry.kind !== 'route') scopes.push(at.scope)
      scopes.push(at.frame.scope)
    }
    return [...scopes, ROOT]
  }

  private scopeAt(base: string): Scope {
    return (
      this.scopes().find((scope) => scope.base === base) ??
      unknownScope(base, { ...this.request.params })
    )
  }

  /** A layer of a router that was entered before the guard, and that a function hides. */
  private detached(layer: Layer, whole: string): Step | undefined {
    const router = routerOfOne(layer)
    for (const scope of [...this.scopes(), this.scopeAt(this.request.baseUrl)]) {
      const step = this.stepIn(
        movedTo({ router, scope, path: '', parent: this.step }, whole),
        layer,
      )
      if (step !== undefined) return step
    }
    return undefined
  }

  /** All that is known is that a handler gets the rest of the path. */
  private unknown(layer: Layer, whole: string): Step {
    const router = routerOfOne(layer)
    const scope = this.scopeAt(this.request.baseUrl)
    const frame = movedTo({ router, scope, path: '', parent: undefined }, whole)
    const entry: Entry = { ...tableOf(router).entries[0], kind: 'final', patterns: undefined }
    return { frame, entry, scope, match: undefined }
  }

  /** Through one layer, all those of its copy of Express can be hooked. */
  private anyLayer(): Layer {
    const layer = routerOf(this.request.app)?.stack[0]
    if (layer === undefined) throw new TypeError('The request comes from no known router')
    return layer
  }
}
