// Builders for XACML 3.0 text. They take the standard's ids from the standard, not from the product.

export const X = 'urn:oasis:names:tc:xacml:'
export const NS = `${X}3.0:core:schema:wd-17`

export const CATEGORY = {
  subject: `${X}1.0:subject-category:access-subject`,
  resource: `${X}3.0:attribute-category:resource`,
  action: `${X}3.0:attribute-category:action`,
  environment: `${X}3.0:attribute-category:environment`,
}

const IDS = {
  'resource.uri': `${X}1.0:resource:resource-id`,
  'action.method': `${X}1.0:action:action-id`,
  'subject.id': `${X}1.0:subject:subject-id`,
  'subject.role': `${X}2.0:subject:role`,
  'environment.time': `${X}1.0:environment:current-time`,
  'environment.dateTime': `${X}1.0:environment:current-dateTime`,
}

export const escapeXml = (text) => String(text).replace(/[&<>"\r]/g, (c) => `&#${c.charCodeAt(0)};`)

export function typeId(name) {
  if (name.includes(':')) return name
  if (/^(rfc822|x500)/.test(name)) return `${X}1.0:data-type:${name}`
  if (/^(ipAddress|dnsName)/.test(name)) return `${X}2.0:data-type:${name}`
  return `http://www.w3.org/2001/XMLSchema#${name}`
}

export function functionId(name) {
  if (name.includes(':')) return name
  const third =
    /from-|Duration|-with$|contains|substring|ignore-case|^(any-of|all-of|any-of-any|map)$/
  const second = /concatenate|in-range|^(ipAddress|dnsName)|^(?!string).*regexp/
  return `${X}${third.test(name) ? '3.0' : second.test(name) ? '2.0' : '1.0'}:function:${name}`
}

export function algorithmId(name, level) {
  if (name.includes(':')) return name
  const legacy = name.replace('legacy-', '')
  const version =
    legacy.startsWith('ordered') && legacy !== name
      ? '1.1'
      : legacy !== name || /applicable/.test(name)
        ? '1.0'
        : '3.0'
  return `${X}${version}:${level}-combining-algorithm:${legacy}`
}

const split = (name) => [CATEGORY[name.split('.')[0]], IDS[name] ?? name.split('.')[1]]

export const value = (text, type = 'string') =>
  `<AttributeValue DataType="${typeId(type)}">${escapeXml(text)}</AttributeValue>`

export function attr(name, { type = 'string', required = false, issuer } = {}) {
  const [category, id] = split(name)
  return `<AttributeDesignator Category="${category}" AttributeId="${id}" DataType="${typeId(type)}" MustBePresent="${required}"${issuer ? ` Issuer="${issuer}"` : ''}/>`
}

export const apply = (name, ...args) =>
  `<Apply FunctionId="${functionId(name)}">${args.join('')}</Apply>`
export const fn = (name) => `<Function FunctionId="${functionId(name)}"/>`
export const one = (name, options = {}) =>
  apply(`${options.type ?? 'string'}-one-and-only`, attr(name, options))
export const variable = (id) => `<VariableReference VariableId="${id}"/>`
export const define = (id, expression) =>
  `<VariableDefinition VariableId="${id}">${expression}</VariableDefinition>`

export function match(name, text, { by = 'string-equal', valueType, ...options } = {}) {
  const type = valueType ?? (/regexp|-with$/.test(by) ? 'string' : options.type)
  return `<Match MatchId="${functionId(by)}">${value(text, type)}${attr(name, options)}</Match>`
}

export const allOf = (...matches) => `<AllOf>${matches.join('')}</AllOf>`
const wrapped = (name, wrap) => (text) => (text.startsWith(`<${name}>`) ? text : wrap(text))
export const anyOf = (...items) => `<AnyOf>${items.map(wrapped('AllOf', allOf)).join('')}</AnyOf>`
export const target = (...items) =>
  `<Target>${items.map(wrapped('AnyOf', anyOf)).join('')}</Target>`
export const condition = (expression) => `<Condition>${expression}</Condition>`

const assign = (expression, place) =>
  `<AttributeAssignmentExpression AttributeId="a${place}">${expression}</AttributeAssignmentExpression>`

export const obligation = (id, effect, ...expressions) =>
  `<ObligationExpressions><ObligationExpression ObligationId="${id}" FulfillOn="${effect}">${expressions.map(assign).join('')}</ObligationExpression></ObligationExpressions>`
export const advice = (id, effect, ...expressions) =>
  `<AdviceExpressions><AdviceExpression AdviceId="${id}" AppliesTo="${effect}">${expressions.map(assign).join('')}</AdviceExpression></AdviceExpressions>`

let made = 0

export const rule = (effect, ...parts) =>
  `<Rule RuleId="r${++made}" Effect="${effect}">${parts.join('')}</Rule>`

function container(kind, attribute, level) {
  return (options, ...parts) => {
    const {
      algorithm = 'deny-overrides',
      id = `p${++made}`,
      version = '1.0',
    } = typeof options === 'string' ? { algorithm: options } : options
    const head = parts[0]?.startsWith('<Target') ? '' : '<Target/>'
    return `<${kind} xmlns="${NS}" ${kind}Id="${id}" Version="${version}" ${attribute}="${algorithmId(algorithm, level)}">${head}\n${parts.join('\n')}</${kind}>`
  }
}

export const policy = container('Policy', 'RuleCombiningAlgId', 'rule')
export const policySet = container('PolicySet', 'PolicyCombiningAlgId', 'policy')

export const refer = (id, kind = 'Policy', attributes = '') =>
  `<${kind}IdReference ${attributes}>${id}</${kind}IdReference>`

/** A request from `{ 'subject.role': ['a', 'b'] }`; a value may be `{ text, type }`. */
export function request(attributes, { root = '', each = 'IncludeInResult="false"' } = {}) {
  const categories = Object.values(CATEGORY).map((category) => {
    const members = Object.entries(attributes)
      .filter(([name, given]) => split(name)[0] === category && [given ?? []].flat().length > 0)
      .map(([name, given]) => {
        const values = [given].flat().map((it) => value(it.text ?? it, it.type))
        return `<Attribute AttributeId="${split(name)[1]}" ${each}>${values.join('')}</Attribute>`
      })
    return `<Attributes Category="${category}">${members.join('')}</Attributes>`
  })
  return `<Request xmlns="${NS}" ${root || 'ReturnPolicyIdList="false" CombinedDecision="false"'}>${categories.join('')}</Request>`
}

/** A resource tree with one method. */
export const tree = (path, rules, method = 'GET') =>
  `<Resource path="${path}"><Method name="${method}">${rules}</Method></Resource>`
export const trees = (...resources) => `<Resources>\n${resources.join('\n')}\n</Resources>`
export const permitWhen = (when) => `<Permit when="${escapeXml(when)}"/>`
export const PERMIT_ALL = tree('/**', '<Permit/>', '*')
