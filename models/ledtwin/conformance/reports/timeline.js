// Draws the timeline. Each lane is searched once a pixel, so drawing costs the same for any length of capture.
const byId = (id) => document.getElementById(id);
const packed = Uint8Array.from(atob(byId("data").textContent), (c) => c.charCodeAt(0));
const data = await new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"))).json();

const LEFT = 170, LANE = 28, TRACE_LANE = 72, TOP = 22;
const TONES = { error: "#b3261e", warning: "#9a6700", note: "#57606a" };
const INK = "#1f5fa8", FILL = "#e3edf9", GREY = "#d9dce1", LIT = "#ffe9a8";
const canvas = byId("timeline"), pen = canvas.getContext("2d");

// A lane is a list of times, and the value from each on: null for unknown, undefined for nothing.
function lane(name, wire, fill) {
  const made = { name, wire, times: [], values: [] };
  fill((time, value, always) => {
    if (!always && made.times.length && made.values.at(-1) === value) return;
    made.times.push(time);
    made.values.push(value);
  });
  return made;
}

const pinLanes = data.pins.map(([bit, name]) => lane(name, true, (add) => {
  let time = 0;
  data.levels.forEach((levels, row) => {
    time += data.steps[row];
    add(time, levels < 0 || (levels >> (8 + bit)) & 1 ? null : (levels >> bit) & 1);
  });
}));
// A trace has the least and the greatest voltage from each time on, in units of 10 mV.
const traceLanes = data.traces.map(({ port, steps, lows, spans, thresholds }) => {
  let time = 0;
  const highs = lows.map((low, point) => low + spans[point]);
  const least = lows.reduce((a, b) => Math.min(a, b), 0);
  const most = highs.reduce((a, b) => Math.max(a, b), thresholds[1]);
  return { name: `${port}, volts`, times: steps.map((step) => (time += step)), lows, highs, least, most, thresholds };
});
const trafficLane = lane("traffic", false, (add) => {
  add(0, undefined);
  for (const [start, end, text] of data.traffic) {
    add(start, text, true);
    if (end > start) add(end, undefined);
  }
});
const outputLanes = data.outputNames.map((name, column) => lane(`model: ${name}`, false, (add) => {
  add(0, null);
  for (const row of data.outputs) add(row[0], row[column + 1]);
}));
const lanes = [...traceLanes, ...pinLanes, trafficLane, ...outputLanes];
let height = TOP + LANE;
for (const one of lanes) {
  one.top = height;
  height += one.lows ? TRACE_LANE : LANE;
}
const marks = data.findings.flatMap(([severity, times], finding) => times.map((time) => ({ time, severity, finding })));
marks.sort((a, b) => a.time - b.time);

const whole = () => [-0.01 * data.length, 1.02 * data.length + data.nsALine];
let [from, span] = whole(), chosen = null;
const width = () => canvas.clientWidth - LEFT;
const xOf = (time) => LEFT + ((time - from) / span) * width();
const timeOf = (x) => from + ((x - LEFT) / width()) * span;

// The index of the last time that is not after `time`, or -1.
function find(times, time) {
  let low = 0, high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function label(time, step) {
  const ns = time + data.start;
  if (data.nsALine) return `line ${Math.floor(ns / data.nsALine)}`;
  const [unit, size] = [["s", 1e9], ["ms", 1e6], ["µs", 1e3]].find(([, size]) => Math.abs(ns) >= size) ?? ["ns", 1];
  return `${(ns / size).toFixed(Math.max(0, Math.ceil(Math.log10(size / step))))} ${unit}`;
}

function box(x, y, w, h, colour) {
  pen.fillStyle = colour;
  pen.fillRect(x, y, w, h);
}

function write(text, x, y, room) {
  pen.save();
  pen.beginPath();
  pen.rect(x, y, room, LANE);
  pen.clip();
  pen.fillStyle = "#1c2430";
  pen.fillText(text, x + 4, y + 17);
  pen.restore();
}

function drawLane({ name, wire, times, values }, y) {
  write(name, 0, y, LEFT - 6);
  const right = Math.min(canvas.clientWidth, xOf(data.length + data.nsALine));
  for (let x = Math.max(LEFT, xOf(0)); x < right; ) {
    const first = Math.max(0, find(times, timeOf(x))), last = Math.max(0, find(times, timeOf(x + 1)));
    if (last > first) box(x, y + 4, 1, LANE - 8, INK);
    const start = last > first ? x + 1 : x, value = values[last];
    const end = Math.max(x + 1, Math.min(right, last + 1 < times.length ? xOf(times[last + 1]) - 0.5 : right));
    if (value === null) box(start, y + 4, end - start, LANE - 8, GREY);
    else if (wire) box(start, value ? y + 4 : y + LANE - 5.5, end - start, 1.5, INK);
    else if (value !== undefined) {
      box(start, y + 4, end - start, LANE - 8, name.endsWith("led_on") && value !== "0" ? LIT : FILL);
      if (end - start > 14) write(value, start, y, end - start - 2);
    }
    x = end;
  }
}

const volts = (hundredths) => `${(hundredths / 100).toFixed(2)} V`;

function drawTrace({ name, times, lows, highs, least, most, thresholds }, y) {
  const yOf = (value) => y + 4 + ((most - value) / (most - least)) * (TRACE_LANE - 8);
  write(name, 0, y, LEFT - 6);
  write(`${volts(least)} to ${volts(most)}`, 0, y + 16, LEFT - 6);
  write(`dashes: ${thresholds.map(volts).join(", ")}`, 0, y + 32, LEFT - 6);
  for (let x = LEFT; x < canvas.clientWidth; x += 8) {
    for (const threshold of thresholds) box(x, yOf(threshold), 4, 1, TONES.note);
  }
  // Between two points, the line is straight.
  function between(time) {
    const point = Math.max(0, find(times, time)), next = Math.min(point + 1, times.length - 1);
    const share = next > point ? Math.max(0, time - times[point]) / (times[next] - times[point]) : 0;
    return [lows, highs].map((values) => values[point] + share * (values[next] - values[point]));
  }
  for (let x = Math.max(LEFT, xOf(0)); x < Math.min(canvas.clientWidth, xOf(data.length)); x++) {
    const ends = [...between(timeOf(x)), ...between(timeOf(x + 1))];
    let low = Math.min(...ends), high = Math.max(...ends);
    for (let point = find(times, timeOf(x)) + 1; times[point] <= timeOf(x + 1); point++) {
      [low, high] = [Math.min(low, lows[point]), Math.max(high, highs[point])];
    }
    box(x, yOf(high) - 0.5, 1, yOf(low) - yOf(high) + 1.2, INK);
  }
}

function draw() {
  const scale = devicePixelRatio;
  canvas.style.height = `${height}px`;
  [canvas.width, canvas.height] = [canvas.clientWidth * scale, height * scale];
  pen.scale(scale, scale);
  pen.font = "12px system-ui, sans-serif";
  const rough = (span / width()) * 130, power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(data.nsALine || 1, power * [1, 2, 5, 10].find((n) => n * power >= rough));
  for (let tick = Math.ceil((from + data.start) / step) * step - data.start; tick < from + span; tick += step) {
    box(xOf(tick), 4, 1, height, "#e8eaee");
    write(label(tick, step), xOf(tick), -4, 128);
  }
  write("findings", 0, TOP, LEFT);
  for (const one of lanes) (one.lows ? drawTrace : drawLane)(one, one.top);
  for (const mark of marks) {
    const x = xOf(mark.time);
    if (x < LEFT || x > canvas.clientWidth) continue;
    box(x - 3, TOP + 6, 7, LANE - 12, TONES[mark.severity]);
    if (mark === chosen) box(x, TOP, 1.5, height, TONES[mark.severity]);
  }
  canvas.dataset.from = from + data.start;
  canvas.dataset.span = span;
}

function zoom(factor, about = from + span / 2) {
  const next = Math.min(Math.max(span * factor, data.nsALine || 20), 2 * whole()[1]);
  [from, span] = [about - ((about - from) * next) / span, next];
  draw();
}

function show(mark) {
  if (!mark) return;
  chosen = mark;
  const [start, end] = data.traffic[Math.max(0, find(data.traffic.map((item) => item[0]), mark.time))] ?? [0, 0];
  const next = data.traffic.find((item) => item[0] > mark.time)?.[0] ?? data.length;
  span = Math.min(whole()[1], Math.max(end > start ? 3 * (end - start) : 6 * (next - start), 6 * data.nsALine, 2000));
  from = mark.time - span / 2;
  [...byId("findings").children].forEach((item, n) => item.classList.toggle("chosen", n === mark.finding));
  draw();
}

const showLinked = () => show(marks.find((mark) => location.hash === `#finding-${mark.finding + 1}`));
function stepBy(offset) {
  const own = chosen ? marks.filter((mark) => mark.finding === chosen.finding) : marks;
  show(own.at((own.indexOf(chosen) + offset) % own.length));
}

byId("all").onclick = () => { [from, span] = whole(); draw(); };
byId("in").onclick = () => zoom(1 / 3);
byId("out").onclick = () => zoom(3);
byId("previous").onclick = () => stepBy(-1);
byId("next").onclick = () => stepBy(1);
byId("findings").onclick = () => setTimeout(showLinked);
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(event.deltaY > 0 ? 1.4 : 1 / 1.4, timeOf(event.offsetX));
}, { passive: false });
canvas.onpointerdown = (event) => {
  canvas.setPointerCapture(event.pointerId);
  if (event.offsetY < TOP + LANE) show(marks.find((mark) => Math.abs(xOf(mark.time) - event.offsetX) < 6));
};
canvas.onpointermove = (event) => {
  if (event.buttons) {
    from -= (event.movementX / width()) * span;
    draw();
  }
  const time = timeOf(event.offsetX), under = lanes.findLast((one) => one.top <= event.offsetY);
  const point = under && find(under.times, time);
  const value = under?.lows ? volts(under.highs[Math.max(0, point)]) : under?.values[point];
  byId("pointed").textContent = `${label(time, span / width())}  ${value === null ? "unknown" : value ?? ""}`;
};
addEventListener("resize", draw);
addEventListener("hashchange", showLinked);
draw();
showLinked();
