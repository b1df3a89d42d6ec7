import type { CallerTest, Scope } from '../../core/scope.js';
import type { Node, Resolved } from '../tree.js';
import type { ExpressionEnvironment } from '../types.js';
import { authorityTest } from '../values/authorities.js';
import { askFactor } from '../values/factors.js';
import { fail, locate, located } from '../values/failure.js';
import { admit, asBoolean, asString } from '../values/kinds.js';
import { askEvaluator, rootOf } from './root.js';
import { type Evaluate, listOf, unary } from './sequence.js';

type Leaf = Node & (Resolved | { readonly kind: 'bean' });

/** What an expression asks of its scope and environment. `args` are a function's compiled arguments. */
export function compileLeaf(node: Leaf, args: readonly Evaluate[], env: ExpressionEnvironment): Evaluate {
  const call = (apply: (values: unknown[], scope: Scope) => unknown): Evaluate =>
    unary(listOf(args), located(node.text, apply) as (values: unknown, scope: Scope) => unknown);
  const read = (get: (scope: Scope) => unknown): Evaluate => located(node.text, (scope) => admit(get(scope)));
  switch (node.kind) {
    case 'caller': {
      const { field } = node;
      if (field === 'name') return (scope) => scope.authentication.name;
      if (field === 'principal') return (scope) => scope.authentication.principal;
      return field ? (scope) => scope.authentication[field] : (scope) => scope.authentication;
    }
    case 'argument': {
      const { index } = node;
      return node.rest ? (scope) => scope.args.slice(index) : slot(node.text, index);
    }
    case 'item':
      return (_scope, item) => item;
    case 'self':
      return read((scope) => scope.self);
    case 'subject':
      return slot(node.text, undefined);
    case 'request':
      return read((scope) => webOf(scope).request);
    case 'root':
      return (scope) => rootOf(scope, env, node.operands[0]?.text);
    case 'path-variable':
      return read((scope) => pathVariable(scope, node.name));
    case 'bean':
      return read((scope) => env.beans.get(node.name, scope.self));
    case 'level': {
      const [first, second = first] = node.levels;
      return ({ authentication: { level } }) => level === first || level === second;
    }
    case 'authority': {
      const holds = roleTest(node, env);
      if (holds) return (scope) => holds(scope.authentication);
      return call((values, scope) => authorityTest(values, node, env.roles)(scope.authentication));
    }
    case 'factor':
      return call((values, scope) => askFactor(scope, values));
    case 'address':
      return call(([range], scope) => asBoolean(webOf(scope).hasIpAddress(asString(range))));
    case 'permission': {
      const answer = located(node.text, asBoolean) as (value: unknown) => boolean;
      return call((values, scope) => askEvaluator(env, scope, values, answer));
    }
    case 'function': {
      const own = env.functions[node.name]!;
      return call((values, scope) => admit(Reflect.apply(own, env.functions, [scope.authentication, ...values])));
    }
  }
}

/** An argument, or with no `index` the subject. Nearly every rule reads one, so this is a single closure. */
function slot(text: string, index: number | undefined): Evaluate {
  return (scope) => {
    try {
      return admit(index === undefined ? scope.subject : scope.args[index]);
    } catch (error) {
      throw locate(error, text);
    }
  };
}

function webOf(scope: Scope): NonNullable<Scope['web']> {
  return scope.web ?? fail('there is no request.');
}

function pathVariable(scope: Scope, name: string): unknown {
  const { variables } = webOf(scope);
  return (Object.hasOwn(variables, name) ? variables[name] : undefined) ?? fail('the path has no value for it.');
}

/** For `hasRole` and its kin with literal arguments, the test of a caller. */
export function roleTest(node: Node, env: ExpressionEnvironment): CallerTest | undefined {
  if (node.kind !== 'authority') return undefined;
  const values = node.operands.map((operand) => (operand.kind === 'constant' ? operand.value : undefined));
  if (!values.every((value) => typeof value === 'string')) return undefined;
  return authorityTest(values, node, { anyOf: (names) => env.roles.anyOfFixed(names) });
}
