// Serves one application on loopback, tells its parent the port and on demand its CPU time, and ends with its parent.
import { createServer } from 'node:http';

const [name, settings] = process.argv.slice(2);
const file = /^(express|fastify)/.test(name) ? 'host-apps' : name.startsWith('nest') ? 'nest-apps' : 'peers';
const apps = await import(`./${name === 'portcullis' ? name : file}.mjs`);
const server = createServer(await apps[name](JSON.parse(settings)));
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('message', () => process.send(process.cpuUsage()));
process.on('disconnect', () => process.exit());
