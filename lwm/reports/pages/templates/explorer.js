// Zooming, picking and hovering in the drawings. Text is only ever set as text.
const explorer = document.getElementById("topology");
const form = explorer.querySelector("form");
const tip = document.getElementById("tip");
const controls = form.elements;
// By source and then target: each path's stations and amount. A source may be left out.
const paths = JSON.parse(explorer.querySelector("script").textContent);
const views = [...explorer.querySelectorAll("figure")].map((figure) => {
  const svg = figure.querySelector("svg");
  const { width, height } = svg.viewBox.baseVal;
  return { figure, svg, width, height, slider: figure.querySelector("input") };
});
const currentView = () => views.find(({ figure }) => figure.className === controls.view.value);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

// All views share it, so that switching from links to fibres keeps the place.
const camera = { x: 0, y: 0, zoom: 1 };
const MOST_ZOOM = 64;

function moveCamera(x, y, zoom) {
  const { svg, width, height } = currentView();
  const slack = (1 - 1 / zoom) / 2;
  camera.x = clamp(x, -slack * width, slack * width);
  camera.y = clamp(y, -slack * height, slack * height);
  camera.zoom = zoom;
  const [across, down] = [width / zoom, height / zoom];
  svg.setAttribute("viewBox", [camera.x - across / 2, camera.y - down / 2, across, down].join(" "));
  svg.style.setProperty("--zoom", zoom);
  svg.classList.toggle("zoomed", zoom > 1);
}

function zoomBy(factor, fixed = camera) {
  const zoom = clamp(camera.zoom * factor, 1, MOST_ZOOM);
  const towards = (axis) => fixed[axis] + ((camera[axis] - fixed[axis]) * camera.zoom) / zoom;
  moveCamera(towards("x"), towards("y"), zoom);
}

function pointOf(event) {
  const toSheet = currentView().svg.getScreenCTM().inverse();
  return new DOMPoint(event.clientX, event.clientY).matrixTransform(toSheet);
}

// A test of links such as "3-5", or null if nothing is picked.
function pickedLinks(station, target) {
  if (!station) return null;
  if (!target) return (link) => link.split("-").includes(station);
  const hops = ([stops]) => stops.slice(1).map((stop, index) => `${stops[index]}-${stop}`);
  const used = new Set(paths[station]?.[target]?.flatMap(hops));
  return (link) => used.has(link);
}

function describeDemand(station, target) {
  if (!target) return [];
  if (!paths[station]) return ["The page is too large to hold this station's paths."];
  const name = (stop) => controls.station.options[stop + 1].textContent;
  const described = ([stops, amount]) => `${amount} on ${stops.map(name).join(" → ")}`;
  return paths[station][target]?.map(described) ?? ["There is no such demand."];
}

function showPicked() {
  const { figure, svg, slider } = currentView();
  for (const view of views) view.figure.hidden = view.figure !== figure;
  const station = controls.station.value;
  controls.target.disabled = !station;
  if (!station) controls.target.value = "";
  const target = controls.target.value;
  for (const option of controls.target.options) {
    option.disabled = option.value && paths[station] && !paths[station][option.value];
  }
  const isPicked = pickedLinks(station, target);
  const least = slider.valueAsNumber > Number(slider.min) ? slider.valueAsNumber : 0;
  figure.querySelector("output").value = least ? `≥ ${Number(least.toPrecision(4))}` : "";

  const involved = new Set([station, target]);
  for (const line of svg.querySelectorAll(".line")) {
    const links = isPicked && line.dataset.links.split(" ").filter(isPicked);
    const shown = Number(line.dataset.value) >= least && links?.length !== 0;
    line.classList.toggle("off", !shown);
    if (shown) links?.forEach((link) => link.split("-").forEach((end) => involved.add(end)));
  }
  for (const { classList, dataset } of svg.querySelectorAll(".station")) {
    classList.toggle("involved", involved.has(dataset.station));
    classList.toggle("picked", [station, target].includes(dataset.station));
  }
  svg.classList.toggle("picking", Boolean(station));
  const item = (textContent) => Object.assign(document.createElement("li"), { textContent });
  document.getElementById("demand").replaceChildren(...describeDemand(station, target).map(item));
  moveCamera(camera.x, camera.y, camera.zoom);
}

function pick(event) {
  const station = event.target.closest(".station")?.dataset.station ?? "";
  if (event.shiftKey && controls.station.value) controls.target.value = station;
  else [controls.station.value, controls.target.value] = [station, ""];
  showPicked();
}

function showTip(event) {
  tip.textContent = event.target.closest("[data-tip]")?.dataset.tip ?? "";
  tip.hidden = !tip.textContent;
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight)}px`;
}

// The browser's own tips serve a page without scripts, but they are slow to appear.
for (const title of explorer.querySelectorAll("title")) {
  title.parentNode.dataset.tip = title.textContent;
  title.remove();
}

for (const { svg, slider } of views) {
  let press = null;
  svg.onpointerdown = (event) => (press = { event, point: pointOf(event), dragged: false });
  svg.onpointermove = (event) => {
    if (!(press && event.buttons)) return showTip(event);
    press.dragged ||= Math.hypot(event.x - press.event.x, event.y - press.event.y) > 4;
    const { x, y } = pointOf(event);
    moveCamera(camera.x + press.point.x - x, camera.y + press.point.y - y, camera.zoom);
  };
  svg.onclick = (event) => press?.dragged || pick(event);
  svg.onpointerleave = () => (tip.hidden = true);
  svg.onwheel = (event) => {
    if (camera.zoom === 1 && event.deltaY > 0) return; // zoomed right out, the page scrolls on
    event.preventDefault();
    zoomBy(2 ** (-event.deltaY / 300), pointOf(event));
  };
  slider.oninput = showPicked;
  slider.hidden = false;
}

form.onchange = showPicked;
controls.closer.onclick = () => zoomBy(2);
controls.further.onclick = () => zoomBy(1 / 2);
controls.restart.onclick = () => {
  controls.station.value = "";
  for (const { slider } of views) slider.value = slider.min;
  camera.zoom = 1;
  showPicked();
};
form.hidden = false;
showPicked();
