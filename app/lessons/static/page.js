/* Derivations that unfold a step at a time, and numeric answers checked in place. Without scripts, all steps show. */
"use strict";

for (const derivation of document.querySelectorAll(".steps")) {
  const steps = [...derivation.children];
  const controls = Object.assign(document.createElement("p"), { className: "unfold" });
  const button = (text) => controls.appendChild(Object.assign(document.createElement("button"), { textContent: text }));
  const [next, all] = [button("Next step"), button("Show all steps")];
  const counter = controls.appendChild(document.createElement("span"));
  let shown = 0;

  const show = (count) => {
    const fresh = steps[shown];
    const hadFocus = controls.contains(document.activeElement);
    shown = count;
    steps.forEach((step, place) => step.classList.toggle("later", place >= shown));
    counter.textContent = `${shown} of ${steps.length}`;
    controls.hidden = shown >= steps.length;
    // The buttons are gone, so the keyboard goes on from what they opened.
    if (controls.hidden && hadFocus) Object.assign(fresh, { tabIndex: -1 }).focus();
  };
  next.addEventListener("click", () => show(shown + 1));
  all.addEventListener("click", () => show(steps.length));
  derivation.after(controls);
  show(1);
}

for (const form of document.querySelectorAll("form.attempt")) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const text = form.querySelector("input").value.replace(/\s/g, "").replace("−", "-");
    const wanted = Number(form.dataset.answer);
    // A comma may be a decimal mark or may group thousands.
    const readings = [text.replace(",", "."), text.replace(/,(?=\d{3}(\D|$))/g, "")].map(Number).filter(Number.isFinite);
    const right = readings.some((value) => Math.abs(value - wanted) <= form.dataset.tolerance * Math.abs(wanted));
    const output = form.querySelector("output");
    output.className = `badge ${right ? "good" : "bad"}`;
    if (!text || !readings.length) output.textContent = "Type a number, such as 1.5e4";
    else output.textContent = right ? "Correct" : `Too ${readings[0] > wanted ? "large" : "small"}`;
  });
}
