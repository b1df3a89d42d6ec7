import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { audit } from 'portcullis/audit';
import { PortcullisModule, SECURITY } from 'portcullis/nest';
import { createApp } from './inspected.js';
import { closeAfterEach, keep, ran } from './support.js';

export function suite(folder: string) {
  const internal = (path) => import(pathToFileURL(join(folder, 'node_modules/portcullis/dist/lib', path)).href);

  async function command(name: string, source: string, ...rest: string[]) {
    const file = join(folder, `${Buffer.from(source).toString('hex').slice(-40)}.js`);
    const imports = ['inspected', 'support'].map(
      (each) => `import * as ${each} from './dist/spec/hosts/nest/suites/${each}.js';`,
    );
    writeFileSync(file, `${imports.join('\n')}\nexport default ${source};`);
    const { main } = await internal('cli/main.js');
    const output = new PassThrough({ highWaterMark: 1 << 20 });
    await main([name, file, ...rest], { stdin: new PassThrough(), stdout: output, stderr: output });
    return String(output.read());
  }

  describe('the commands', () => {
    closeAfterEach();
    // This process has two versions of Nest, and a command's has one.
    before(async () => {
      (await internal('config/bean-source.js')).optionsReaders.clear();
      PortcullisModule.forRoot();
    });

    it("read a root module's routes and providers without making them", async () => {
      expect(await command('check', 'inspected.AppModule'))
        .to.include('Vault')
        .and.include('forgotten');
      expect(await command('audit', 'inspected.AppModule'))
        .to.include('GET /my/diaries/:owner')
        .and.include('Vault.open');
      expect(await command('explain', 'inspected.AppModule', 'Vault.open', '--as', 'ROLE_USER')).to.match(/denied/i);
      expect(ran).to.eql([]);
    });

    it('read a root module that imports GraphQL, and leave its schema unwritten', async () => {
      const schema = join(folder, 'unwritten.gql');
      const source = `async () => {
        const [{ GraphQLModule }, { ApolloDriver }] = [await import('@nestjs/graphql'), await import('@nestjs/apollo')];
        const graphql = GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: ${JSON.stringify(schema)} });
        return support.moduleOf({ imports: [inspected.AppModule, graphql] });
      }`;
      expect(await command('audit', source)).to.include('Vault.open');
      expect(existsSync(schema)).to.equal(false);
    });

    it("see an application's global prefix and versions", async () => {
      const source = 'async () => support.keep(await inspected.createApp())';
      expect(await command('audit', source)).to.include('GET /api/v2/my/diaries/:owner');
      const explained = await command('explain', source, 'GET /api/v2/my/diaries/bob', '--as', 'ROLE_USER');
      expect(explained).to.include('DiaryController.read');
      expect(JSON.stringify(await audit(keep(await createApp()).get(SECURITY)))).to.include(
        '/api/v2/my/diaries/:owner',
      );
    });

    it('say when an application lacks the module', async () => {
      expect(await command('check', 'support.moduleOf({ imports: [] })')).to.include(
        'does not import PortcullisModule',
      );
    });
  });
}
