// The link to session.py, over the widget's channel.
import { uniqueId } from "./dom.js";
import { library, loadLibrary, shouldAskForLibrary } from "./library.js";
import { asNumbers, gunzip, unpack } from "./wire.js";

const SILENCE_MS = 10_000; // a slider's answer takes milliseconds; after this long it is not coming

export class KernelLink {
  hasKernel = true;
  #waiting = new Map();
  #watchdog = null;
  #libraryTimer = null;
  #dead = false;

  constructor(model) {
    this.model = model;
    this.listener = (message, buffers) => this.#receive(message, buffers[0]);
    model.on("msg:custom", this.listener);
    const manager = model.widget_manager;
    this.kernel = manager?.kernel ?? manager?.context?.sessionContext?.session?.kernel;
    this.signals = [this.kernel?.statusChanged, this.kernel?.connectionStatusChanged].filter(Boolean);
    for (const signal of this.signals) signal.connect(this.#statusChanged);
  }

  hello(query) {
    const askForLibrary = () => (library.loading ? clearInterval(this.#libraryTimer) : shouldAskForLibrary() && this.model.send({ type: "library" }));
    this.#libraryTimer = setInterval(askForLibrary, 2000);
    askForLibrary();
    return this.ask({ type: "hello", query });
  }

  /** Resolves with the reply, or rejects with the kernel's refusal. */
  ask(message) {
    const id = uniqueId();
    if (message.type !== "export") this.#watchdog ??= setTimeout(() => this.onConnection(false), SILENCE_MS * (library.Bokeh ? 1 : 6));
    return new Promise((resolve, reject) => {
      this.#waiting.set(id, { message: { ...message, id }, resolve, reject });
      if (!this.#dead) this.model.send({ ...message, id });
    });
  }

  close() {
    clearTimeout(this.#watchdog);
    clearInterval(this.#libraryTimer);
    this.model.off("msg:custom", this.listener);
    for (const signal of this.signals) signal.disconnect(this.#statusChanged);
  }

  #receive(packed, buffer) {
    clearTimeout(this.#watchdog);
    this.#watchdog = null;
    this.onConnection(true);
    if (packed.type === "library") return loadLibrary(buffer);
    const message = packed.type === "file" ? { ...packed, file: gunzip(buffer) } : unpack(packed, asNumbers(buffer));
    const asker = this.#waiting.get(message.id);
    this.#waiting.delete(message.id);
    if (asker) message.type === "refusal" ? asker.reject(new Error(message.failure)) : asker.resolve(message);
    else if (["state", "drawings"].includes(message.type)) this.onMessage(message);
  }

  #statusChanged = (_kernel, status) => {
    this.#dead ||= ["dead", "restarting", "autorestarting", "terminating"].includes(status);
    if (this.#dead || status === "connecting" || status === "disconnected") this.onConnection(false);
    else if (status === "connected") this.#catchUp();
  };

  /** Poor wifi came back. What was sent meanwhile, in either direction, may be lost. */
  #catchUp() {
    for (const { message } of this.#waiting.values()) this.model.send(message);
    this.ask({ type: "hello", query: "" }).then((state) => this.onMessage(state));
  }
}
