import { on, once } from 'node:events';
import { ApolloDriver } from '@nestjs/apollo';
import * as Gql from '@nestjs/graphql';
import { MercuriusDriver } from '@nestjs/mercurius';
import { expect } from 'chai';
import { PreAuthorize, runAs, Secured } from 'portcullis';
import { PortcullisModule } from 'portcullis/nest';
import WebSocket from 'ws';
import { recordingLogger } from '../../../support/logger.js';
import { ann, asAnn, asBob, authentication, bob, closeAfterEach, listen, PLATFORMS, ran, run } from './support.js';

const { Args, Field, GraphQLModule, Mutation, ObjectType, Query, ResolveField, Resolver, Subscription } = Gql;

// The same classes serve both ways to make a schema.
const typeDefs = `
  type Person { name: String, salary: String, bonus: String, promised: String, address: String }
  type Query { person: Person, promising: Person, diary(owner: String!): String, below: String, pointed: String }
  extend type Query { list: [String], whole: String, broken: String }
  type Mutation { pay: String }
  type Subscription { payments(user: String!): String }`;

const text = () => String;
const OPTIONAL = { nullable: true };

class Vault {
  @Secured('ROLE_ADMIN')
  async open() {
    return run();
  }
}

@ObjectType()
class Person {
  @Field(text, OPTIONAL)
  name = 'carol';

  @Field(text, OPTIONAL)
  promised?: Promise<string>;

  @Field(text, OPTIONAL)
  get address() {
    return new Vault().open();
  }
}

@Resolver(() => Person)
class PersonResolver {
  @Query(() => Person, OPTIONAL)
  person() {
    return new Person();
  }

  @Query(() => Person, OPTIONAL)
  promising() {
    const promised = new Promise((resolve) => setImmediate(resolve)).then(() => new Vault().open());
    return { promised };
  }

  @PreAuthorize('#owner == authentication.name')
  @Query(text, OPTIONAL)
  async diary(@Args('owner') owner: string) {
    return run(owner);
  }

  @Query(text, OPTIONAL)
  @Secured('ROLE_ADMIN')
  below() {
    return run();
  }

  @Query(text, OPTIONAL)
  pointed() {
    return run();
  }

  @Query(() => [String], { nullable: 'itemsAndList' })
  list() {
    return ['open', new Promise((resolve) => setImmediate(resolve)).then(() => new Vault().open())];
  }

  @Query(text, OPTIONAL)
  broken() {
    throw new Error('not ours');
  }

  @Secured('ROLE_ADMIN')
  @Mutation(text, OPTIONAL)
  pay() {
    return run();
  }

  @ResolveField(text, OPTIONAL)
  @Secured('ROLE_ADMIN')
  salary() {
    return run();
  }

  @Secured('ROLE_ADMIN')
  @ResolveField(text, OPTIONAL)
  async bonus() {
    return run();
  }

  @Subscription(text, OPTIONAL)
  async *payments(@Args('user') user: string) {
    yield { payments: await runAs({ ann, bob }[user], () => new Vault().open()) };
  }
}

@Secured('ROLE_ADMIN')
@Resolver()
class WholeResolver {
  @Query(text, OPTIONAL)
  whole() {
    return run();
  }
}

const QUERIES = [
  '{ diary(owner: "ann") }',
  '{ below }',
  '{ pointed }',
  '{ whole }',
  '{ list }',
  'mutation { pay }',
  '{ person { name salary } }',
  '{ person { bonus } }',
  '{ person { address } }',
  '{ promising { promised } }',
];
const REFUSALS = [
  [{}, 'UNAUTHENTICATED', 401],
  [asBob, 'FORBIDDEN', 403],
] as const;
const EXPLANATION = /ROLE_|#owner|is denied|Vault\.open/;

const APOLLO = { driver: ApolloDriver, subscriptions: { 'graphql-ws': true } };
const MERCURIUS = { driver: MercuriusDriver, subscription: true };
const SERVERS = {
  'Apollo on Express': [APOLLO, PLATFORMS.Express],
  'Apollo on Fastify': [APOLLO, PLATFORMS.Fastify],
  Mercurius: [MERCURIUS, PLATFORMS.Fastify],
  'Mercurius, compiling its queries': [{ ...MERCURIUS, jit: 1 }, PLATFORMS.Fastify],
} as const;
const SCHEMAS = { 'schema first': { typeDefs }, 'code first': { autoSchemaFile: true } };

async function serve(options, adapter) {
  const portcullis = PortcullisModule.forRoot({
    authentication,
    http: { httpBasic: true, rules: [{ pattern: '/graphql', authorize: 'permitAll' }] },
    methods: { pointcuts: [{ expression: 'execution(* *Resolver.pointed(..))', access: 'ROLE_ADMIN' }] },
    logger: recordingLogger(),
  });
  const imports = [GraphQLModule.forRoot(options), portcullis];
  const { client } = await listen({ imports, providers: [PersonResolver, WholeResolver] }, adapter());
  return { port: client.port, ask: (query, user) => client.post('/graphql', { ...user, json: { query } }) };
}

/** The first thing that the server says to a subscription: a message, or why it closes the socket. */
async function subscribe(port: number, query: string): Promise<string> {
  const socket = new WebSocket(`ws://127.0.0.1:${port}/graphql`, 'graphql-transport-ws', { auth: asBob.basic });
  socket.on('close', (_code, reason) => socket.emit('message', reason));
  const messages = on(socket, 'message');
  await once(socket, 'open');
  socket.send(JSON.stringify({ type: 'connection_init' }));
  await messages.next();
  socket.send(JSON.stringify({ type: 'subscribe', id: '1', payload: { query } }));
  const { value } = await messages.next();
  socket.close();
  return String(value[0]);
}

export function suite() {
  describe('GraphQL', () => {
    closeAfterEach();

    for (const [server, [driver, adapter]] of Object.entries(SERVERS)) {
      for (const [way, schema] of Object.entries(SCHEMAS)) {
        it(`answers a denied query or field with its code and no explanation: ${server}, ${way}`, async () => {
          const { ask } = await serve({ ...driver, ...schema }, adapter);
          for (const query of QUERIES) {
            ran.length = 0;
            for (const [user, code] of REFUSALS) {
              const { status, json, text } = await ask(query, user);
              expect([status, json.errors?.[0].extensions?.code], `${query} ${text}`).to.eql([200, code]);
              expect(text).not.to.match(EXPLANATION);
            }
            expect(ran).to.eql([]);
            expect((await ask(query, asAnn)).json.errors).to.equal(undefined);
            expect(ran).to.have.length(1);
          }
          const { json } = await ask('{ broken person { name } }', asBob);
          expect([json.errors[0].message, json.data.person.name]).to.eql(['not ours', 'carol']);
        });
      }

      it(`answers a denial in the context's function with 401 or 403: ${server}`, async () => {
        const context = async () => ({ opened: await new Vault().open() });
        const { ask } = await serve({ ...driver, typeDefs, context }, adapter);
        for (const [user, , expected] of REFUSALS) {
          const { status, text } = await ask('{ person { name } }', user);
          expect(status, text).to.equal(expected);
          expect(text).not.to.match(EXPLANATION);
        }
        expect(ran).to.eql([]);
        expect((await ask('{ person { name } }', asAnn)).json.data).to.eql({ person: { name: 'carol' } });
      });

      it(`ends a subscription whose event is denied with no explanation: ${server}`, async () => {
        const { port } = await serve({ ...driver, typeDefs }, adapter);
        const refused = await subscribe(port, 'subscription { payments(user: "bob") }');
        expect(refused, refused).to.include('Forbidden').and.not.match(EXPLANATION);
        expect(ran).to.eql([]);
        expect(await subscribe(port, 'subscription { payments(user: "ann") }')).to.include('"payments":"ran"');
      });
    }
  });
}
