"use strict";
const element = (id) => document.getElementById(id);
let clicks = [];
let size = null;
let latest = 0; // answers to earlier requests are dropped

async function ask(action) {
  const body = JSON.stringify({ pair: element("pair").selectedIndex, clicks });
  const reply = await fetch(action, { method: "POST", headers: { "Content-Type": "application/json" }, body }).catch(() => {
    throw new Error("The server has stopped: run `panomotion annotate` again.");
  });
  const answer = await reply.json();
  if (!reply.ok) throw new Error(answer.error);
  return answer;
}

function say(notes, isError = false) {
  element("notes").textContent = notes.join(" ");
  element("notes").className = isError ? "error" : "";
}

function showClicks(frame, shown) {
  const marks = shown.map(([x, y, adds]) => {
    const mark = document.createElement("span");
    mark.className = adds ? "click" : "click removes";
    mark.style.left = `${(100 * (x + 0.5)) / size[0]}%`;
    mark.style.top = `${(100 * (y + 0.5)) / size[1]}%`;
    return mark;
  });
  frame.replaceChildren(frame.querySelector("img"), ...marks);
}

function preview({ name, picture }) {
  const figure = document.createElement("figure");
  figure.append(Object.assign(document.createElement("figcaption"), { textContent: name }));
  figure.append(Object.assign(new Image(), { src: picture, alt: name }));
  return figure;
}

async function update() {
  const turn = ++latest;
  document.body.ariaBusy = "true";
  element("save").disabled = true;
  element("undo").disabled = element("clear").disabled = !clicks.length;
  element("previews").replaceChildren();
  showClicks(element("first"), clicks);
  try {
    const answer = await ask(clicks.length ? "masks" : "open");
    if (turn !== latest) return;
    size = answer.size ?? size;
    document.querySelectorAll(".frame img").forEach((image, frame) => (image.src = answer.frames[frame]));
    showClicks(element("second"), answer.followed);
    say(answer.notes);
    if (clicks.length) {
      element("save").disabled = false;
      const { previews } = await ask("previews");
      if (turn === latest) element("previews").replaceChildren(...previews.map(preview));
    }
  } catch (error) {
    if (turn === latest) say([error.message], true);
  }
  if (turn === latest) document.body.ariaBusy = "false";
}

function setClicks(next) {
  clicks = next;
  update();
}

function openPair(number) {
  element("pair").selectedIndex = number % element("pair").length;
  size = null;
  setClicks([]);
}

element("first").oncontextmenu = (event) => event.preventDefault();
element("first").onmousedown = (event) => {
  if (!size || event.button === 1) return;
  const box = element("first").getBoundingClientRect();
  const shares = [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
  const [x, y] = shares.map((share, axis) => Math.max(0, Math.min(size[axis] - 1, Math.floor(share * size[axis]))));
  setClicks([...clicks, [x, y, event.button === 0 && !event.ctrlKey ? 1 : 0]]);
};
element("undo").onclick = () => setClicks(clicks.slice(0, -1));
element("clear").onclick = () => setClicks([]);
element("pair").onchange = () => openPair(element("pair").selectedIndex);
element("next").onclick = () => openPair(element("pair").selectedIndex + 1);
element("save").onclick = () => ask("save").then(({ notes }) => say(notes), (error) => say([error.message], true));
document.onkeydown = (event) => event.key === "z" && (event.ctrlKey || event.metaKey) && element("undo").click();

ask("pairs").then(({ names }) => {
  for (const name of names) element("pair").add(new Option(name));
  openPair(0);
});
