// A place on the page that shows one view at a time, and keeps it fresh without ever asking twice at once.

import { h, show } from "./dom.js";
import { capital } from "./format.js";

export class Screen {
  view = null;
  // Why the view is out of date, if it is.
  failure = null;
  #running = null;
  #again = false;

  constructor(element) {
    this.element = element;
  }

  /** A view is `{element, refresh()}`, and may have `onBeat()`, `onTheme()` and `onOrder(id)`. */
  open(view) {
    [this.view, this.failure, this.#running] = [view, null, null];
    this.element.replaceChildren(view?.element ?? "");
    this.element.scrollTop = 0;
    return this.refresh();
  }

  async refresh() {
    const { view } = this;
    this.#again = true;
    if (!view || this.#running === view) return;
    this.#running = view;
    while (this.#again && this.view === view) {
      this.#again = false;
      let failure = null;
      try {
        await view.refresh();
      } catch (error) {
        if (error.status === undefined) console.error(error);
        if (error.status === 403 || error.status === 404)
          show(view.element, h("p.empty", capital(error.message)));
        else failure = error;
      }
      if (this.view === view) this.failure = failure;
    }
    if (this.#running === view) this.#running = null;
  }
}
