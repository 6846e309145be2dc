"use strict";

const byId = (id) => document.getElementById(id);
const distance = ([x1, y1], [x2, y2]) => Math.hypot(x2 - x1, y2 - y1);
const partWay = ([x1, y1], [x2, y2], share) => [x1 + share * (x2 - x1), y1 + share * (y2 - y1)];
const pathOf = (lines) => lines.map((line) => `M${line.map(([x, y]) => `${Math.round(10 * x) / 10},${Math.round(10 * y) / 10}`).join("L")}`).join("");

// Of things that have a `point`, the nearest within reach, if any.
function nearestTo(point, things, reach = Infinity) {
  let nearest;
  for (const thing of things) if (distance(point, thing.point) < reach) [nearest, reach] = [thing, distance(point, thing.point)];
  return nearest;
}

// Names go in as text nodes, never as markup.
function addShape(parent, tag, attributes, text) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

function percent(chance) {
  return chance < 0.005 ? "<1%" : chance > 0.995 && chance < 1 - 1e-9 ? ">99%" : `${Math.round(100 * chance)}%`;
}
