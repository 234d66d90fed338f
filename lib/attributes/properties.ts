/* Reads callers' objects. Class getters count; what is on Object.prototype never does. */

export type Attributes = object

type Open = Record<string, unknown>

const ROOT = Object.prototype as Open

export function property(object: unknown, key: string): unknown {
  if (typeof object !== 'object' || object === null) return undefined
  const value = (object as Open)[key]
  if (value === undefined || !(key in ROOT)) return value
  for (let holder = object; holder !== null && holder !== ROOT; ) {
    if (Object.hasOwn(holder, key)) return value
    holder = Object.getPrototypeOf(holder)
  }
  return undefined
}

export function subjectRoles(subject: unknown): unknown {
  const [role, roles] = [property(subject, 'role'), property(subject, 'roles')]
  if (role === undefined || roles === undefined) return role ?? roles
  return [role, roles].flat()
}

/** The object itself, or a copy without the keys that a polluted Object.prototype would add. */
export function unpolluted<T extends object>(request: T): T {
  const clean =
    ROOT.subject === undefined &&
    ROOT.resource === undefined &&
    ROOT.action === undefined &&
    ROOT.environment === undefined &&
    ROOT.categories === undefined &&
    ROOT.uri === undefined &&
    ROOT.method === undefined
  return clean ? request : Object.assign(Object.create(null), request)
}
