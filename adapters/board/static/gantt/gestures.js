// Mouse, touch and keys. A finger pans; it drags a bar that is already chosen, or one that it has rested on.

const LEAST_MOVE_PIXELS = 6;
const REST_MILLISECONDS = 400;
const ZOOM_STEP = 1.6;

export function listenTo(gantt) {
  const { canvas, layout } = gantt;
  const fingers = new Map();
  let press = null;

  const pointOf = (event) => {
    const { left, top } = canvas.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  };

  const endPress = () => {
    clearTimeout(press?.timer);
    press = null;
    gantt.endDrag();
  };

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    const point = pointOf(event);
    fingers.set(event.pointerId, point);
    endPress();
    if (fingers.size > 1) return;
    const byTouch = event.pointerType !== "mouse";
    const bar = layout.barAt(point.x, point.y, byTouch ? 14 : 4);
    const movable = bar !== undefined && gantt.canDrag(bar);
    press = { point, bar, moved: false, drags: movable && (!byTouch || bar === gantt.chosen) };
    if (movable && !press.drags)
      press.timer = setTimeout(() => gantt.beginDrag(bar, point), REST_MILLISECONDS);
  });

  canvas.addEventListener("pointermove", (event) => {
    const [point, last] = [pointOf(event), fingers.get(event.pointerId)];
    if (!last) return gantt.hover(layout.barAt(point.x, point.y, 4), point);
    if (press && !press.moved) {
      if (Math.hypot(point.x - press.point.x, point.y - press.point.y) < LEAST_MOVE_PIXELS) return;
      press.moved = true;
      clearTimeout(press.timer);
      gantt.hover();
      if (press.drags) gantt.beginDrag(press.bar, press.point);
    }
    fingers.set(event.pointerId, point);
    const other = [...fingers.values()].find((each) => each !== point);
    if (gantt.drag) gantt.moveDrag(point);
    else if (other) layout.zoom(spread(point, other) / spread(last, other), other.x);
    else {
      layout.pan(last.x - point.x);
      layout.scrollBy(last.y - point.y);
    }
    gantt.redraw();
  });

  canvas.addEventListener("pointerup", (event) => {
    fingers.delete(event.pointerId);
    if (gantt.drag && press?.moved) gantt.drop();
    else if (press && !press.moved) gantt.choose(press.bar, true);
    endPress();
  });
  canvas.addEventListener("pointercancel", (event) => {
    fingers.delete(event.pointerId);
    endPress();
  });
  canvas.addEventListener("pointerleave", () => gantt.hover());
  canvas.addEventListener("contextmenu", (event) => press && event.preventDefault());

  const onWheel = (event) => {
    const before = layout.scroll;
    if (event.ctrlKey || event.metaKey) layout.zoom(Math.exp(-event.deltaY / 300), pointOf(event).x);
    else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY))
      layout.pan(event.deltaX || event.deltaY);
    else {
      layout.scrollBy(event.deltaY);
      if (layout.scroll === before) return; // the page's turn to scroll
    }
    event.preventDefault();
    gantt.hover();
    gantt.redraw();
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });

  const keys = {
    ArrowLeft: () => gantt.step(-1, 0),
    ArrowRight: () => gantt.step(1, 0),
    ArrowUp: () => gantt.step(0, -1),
    ArrowDown: () => gantt.step(0, 1),
    Enter: () => gantt.choose(gantt.chosen, true),
    Escape: () => (gantt.drag ? endPress() : gantt.choose(undefined, true)),
    "+": () => gantt.zoom(ZOOM_STEP),
    "=": () => gantt.zoom(ZOOM_STEP),
    "-": () => gantt.zoom(1 / ZOOM_STEP),
    Home: () => gantt.showNow(),
  };
  canvas.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(keys, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
}

const spread = (one, other) => Math.max(20, Math.abs(one.x - other.x));
