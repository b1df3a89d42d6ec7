// What every server serves: GET /accounts/N, to those with ROLE_USER.
export const SERVICES = 50;
export const PASSWORD = 'correct horse';
export const ISSUER = 'https://id.bank.example';
export const AUDIENCE = 'https://bank.example/api';
export const USERS = {
  bob: { username: 'bob', authorities: ['ROLE_USER'] },
  eve: { username: 'eve', authorities: ['ROLE_GUEST'] },
};

export const serviceOf = (path) => Number.parseInt(path.slice('/accounts/'.length), 10);
export const accountAt = (path) => `account ${serviceOf(path)}`;
export const mayRead = (user) => user?.authorities.includes('ROLE_USER') === true;

export const connect = async (url) => (await import('redis')).createClient({ url }).connect();
