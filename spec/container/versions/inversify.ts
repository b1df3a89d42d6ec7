// An older Inversify under the names of version 8, in which the specs are written. Portcullis sees the container as it is.
import { servicesOf } from '../../../container/inversify/v7-early.js';

const real = await import(process.env.INVERSIFY!);

export const { inject, injectable, multiInject, postConstruct, preDestroy } = real;

const is6 = 'createChild' in real.Container.prototype;
const is7 = 'unbindSync' in real.Container.prototype;
const is70 = !is6 && !('rebind' in real.Container.prototype);

class Container6 extends real.Container {
  constructor({ parent = null, autobind = false, defaultScope }: any = {}) {
    super({ autoBindInjectable: autobind, defaultScope });
    this.parent = parent;
  }
  bind(id) {
    const syntax = super.bind(id);
    syntax.toResolvedValue = (make, ids = []) =>
      syntax.toDynamicValue(({ container }) => make(...ids.map((each) => container.get(each))));
    return syntax;
  }
  rebind(id) {
    return this.isCurrentBound(id) ? super.rebind(id) : this.bind(id);
  }
}

class Container7 extends real.Container {
  load(...modules) {
    return this.loadSync(...modules);
  }
  rebind(id) {
    return this.rebindSync(id);
  }
  unbindAsync(id) {
    return this.unbind(id);
  }
}

class Container70 extends real.Container {
  /** 7.0 cannot unbind at once, so this takes the bindings out by hand. */
  rebind(id) {
    (servicesOf(this as any, () => {}).bindingService as any).removeAllByServiceId(id);
    return this.bind(id);
  }
  unbindAsync(id) {
    return this.unbind(id);
  }
}

class Module6 extends real.ContainerModule {
  constructor(load) {
    super((bind) => load({ bind }));
  }
}

export const Container = is6 ? Container6 : is70 ? Container70 : is7 ? Container7 : real.Container;
export const ContainerModule = is6 ? Module6 : real.ContainerModule;

console.log(`Loaded ${process.env.INVERSIFY}.`);
