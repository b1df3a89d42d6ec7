import { once } from 'node:events';
import { Catch, Controller, Inject, UseFilters, UseInterceptors } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices';
import { IoAdapter } from '@nestjs/platform-socket.io';
import { WsAdapter } from '@nestjs/platform-ws';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { expect } from 'chai';
import { AccessDeniedError, runAs, Secured } from 'portcullis';
import { PortcullisModule, SECURITY } from 'portcullis/nest';
import { firstValueFrom, of } from 'rxjs';
import { io } from 'socket.io-client';
import WebSocket from 'ws';
import { recordingLogger } from '../../../support/logger.js';
import { freePort } from '../../../support/ports.js';
import {
  ann,
  authentication,
  bob,
  closeAfterEach,
  keep,
  listen,
  moduleOf,
  PLATFORMS,
  QUIET,
  ran,
  run,
} from './support.js';

// As the manual has it.
const asSocketUser = {
  async intercept(call, next) {
    const { authentication } = await call.switchToWs().getClient().login;
    return runAs(authentication, () => next.handle());
  },
};

@WebSocketGateway({ path: '/chat' })
@UseInterceptors(asSocketUser)
class ChatGateway {
  constructor(@Inject(SECURITY) readonly security) {}

  handleConnection(socket, request) {
    socket.login = this.security.authenticateUpgrade(request ?? socket.request);
    socket.login.catch(() => socket.close());
  }

  @SubscribeMessage('ban')
  @Secured('ROLE_ADMIN')
  ban() {
    return { event: 'banned', data: run() };
  }
}

const asSender = {
  intercept(call, next) {
    const user = { ann, bob }[call.switchToRpc().getData().from];
    return user ? runAs(user, () => next.handle()) : next.handle();
  },
};

function filterOf(answer, ...types) {
  @Catch(...types)
  class Filter {
    catch = answer;
  }
  return new Filter();
}

@Controller()
@UseInterceptors(asSender)
class Till {
  @MessagePattern('open')
  @Secured('ROLE_ADMIN')
  open() {
    return run();
  }

  @Secured('ROLE_ADMIN')
  @MessagePattern('with a filter for every error')
  @UseFilters(filterOf(() => of('filtered')))
  async everyError() {
    return run();
  }

  @MessagePattern('with a filter that names it')
  @UseFilters(filterOf(() => of('filtered'), AccessDeniedError))
  @Secured('ROLE_ADMIN')
  named() {
    return run();
  }

  @MessagePattern('broken')
  broken() {
    throw new Error('not ours');
  }
}

const UNAUTHORIZED = { status: 'error', statusCode: 401, message: 'Unauthorized' };
const FORBIDDEN = { status: 'error', statusCode: 403, message: 'Forbidden' };

async function chatOn(Adapter): Promise<number> {
  const http = { httpBasic: true, rules: [{ pattern: '/**', access: 'ROLE_USER' }] };
  const imports = [PortcullisModule.forRoot({ authentication, http, logger: recordingLogger() })];
  const configure = (app) => void app.useWebSocketAdapter(new Adapter(app));
  return (await listen({ imports, providers: [ChatGateway] }, PLATFORMS.Express(), configure)).client.port;
}

/** `ban` sends that message as a user, and gives the first event that comes back. */
async function expectOnlyAnnBans(ban) {
  expect(await ban('bob')).to.eql({ event: 'exception', data: { ...FORBIDDEN, cause: { pattern: 'ban' } } });
  expect(ran).to.eql([]);
  expect(await ban('ann')).to.eql({ event: 'banned', data: 'ran' });
}

export function suite() {
  describe('gateways and microservices', () => {
    closeAfterEach();

    it("runs each message as its handshake's user, and names a denial with no reason, on ws", async () => {
      const url = `ws://127.0.0.1:${await chatOn(WsAdapter)}/chat`;
      await once(new WebSocket(url), 'close');
      await expectOnlyAnnBans(async (name) => {
        const socket = new WebSocket(url, { auth: `${name}:secret` });
        await once(socket, 'open');
        socket.send(JSON.stringify({ event: 'ban' }));
        const [message] = await once(socket, 'message');
        socket.close();
        return JSON.parse(message);
      });
    });

    it('does the same on socket.io', async () => {
      const url = `ws://127.0.0.1:${await chatOn(IoAdapter)}`;
      await expectOnlyAnnBans((name) => {
        const extraHeaders = { authorization: `Basic ${btoa(`${name}:secret`)}` };
        const socket = io(url, { path: '/chat', transports: ['websocket'], extraHeaders, forceNew: true }).emit('ban');
        return new Promise((resolve) => socket.onAny((event, data) => (socket.close(), resolve({ event, data }))));
      });
    });

    it("names a denial to a microservice's client with no reason, unless a filter names the error", async () => {
      const tcp = { transport: Transport.TCP, options: { host: '127.0.0.1', port: await freePort() } } as const;
      const root = moduleOf({
        imports: [PortcullisModule.forRoot({ logger: recordingLogger() })],
        controllers: [Till],
      });
      const client = keep(ClientProxyFactory.create(tcp));
      await keep(await NestFactory.createMicroservice(root, { ...tcp, ...QUIET })).listen();
      const ask = (pattern, from?) => firstValueFrom(client.send(pattern, { from })).catch((error) => error);
      for (const pattern of ['open', 'with a filter for every error']) {
        expect([await ask(pattern), await ask(pattern, 'bob')], pattern).to.eql([UNAUTHORIZED, FORBIDDEN]);
      }
      expect(await ask('with a filter that names it', 'bob')).to.equal('filtered');
      expect(await ask('broken', 'bob')).to.eql({ status: 'error', message: 'Internal server error' });
      expect(ran).to.eql([]);
      expect(await ask('open', 'ann')).to.equal('ran');
    });
  });
}
