import { ATTRIBUTE, CATEGORY, type CategoryName } from './identifiers.js'

/** The attributes that are more than a key of the object for their category. */
export type BuiltIn = 'uri' | 'method' | 'id' | 'role' | 'time' | 'date' | 'dateTime'

export interface Attribute {
  readonly category: string
  readonly id: string
  /** Category and id as one string. */
  readonly key: string
  /** The short name of the category, if it is one of the four usual ones. */
  readonly owner: CategoryName | undefined
  readonly builtIn: BuiltIn | undefined
}

const BUILT_INS: Record<CategoryName, ReadonlyArray<readonly [BuiltIn, string]>> = {
  subject: [
    ['id', ATTRIBUTE.subjectId],
    ['role', ATTRIBUTE.role],
  ],
  resource: [['uri', ATTRIBUTE.resourceId]],
  action: [['method', ATTRIBUTE.actionId]],
  environment: [
    ['time', ATTRIBUTE.time],
    ['date', ATTRIBUTE.date],
    ['dateTime', ATTRIBUTE.dateTime],
  ],
}

export const CATEGORY_NAMES = Object.keys(CATEGORY) as CategoryName[]

export function isCategoryName(name: string): name is CategoryName {
  return Object.hasOwn(CATEGORY, name)
}

export function isPathOrMethod({ builtIn }: Attribute): boolean {
  return builtIn === 'uri' || builtIn === 'method'
}

export function attribute(category: string, id: string): Attribute {
  const owner = CATEGORY_NAMES.find((name) => CATEGORY[name] === category)
  const builtIn = owner && BUILT_INS[owner].find(([, urn]) => urn === id)?.[0]
  return { category, id, key: JSON.stringify([category, id]), owner, builtIn }
}

/** The attribute that a short name such as `subject.role` stands for. */
export function namedAttribute(owner: CategoryName, name: string): Attribute {
  const singular = owner === 'subject' && name === 'roles' ? 'role' : name
  const id = BUILT_INS[owner].find(([short]) => short === singular)?.[1] ?? name
  return attribute(CATEGORY[owner], id)
}

/** The name of an attribute as a `when` expression writes it. */
export function attributeName({ category, id, owner, builtIn }: Attribute): string {
  const key = builtIn ?? id
  const prefix = owner ?? category
  return /^[A-Za-z_$][\w$]*$/.test(key) ? `${prefix}.${key}` : `${prefix}['${key}']`
}
