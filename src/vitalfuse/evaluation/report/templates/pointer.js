// Pointing at a moment in one lane shows every source's reading at that moment.
for (const timeline of document.querySelectorAll(".timeline")) {
  const times = JSON.parse(timeline.dataset.times);
  const lanes = [...timeline.querySelectorAll(".lane")].map((lane) => ({
    notes: JSON.parse(lane.dataset.notes),
    output: lane.querySelector("output"),
  }));
  const show = (event) => {
    const box = timeline.querySelector(".plot").getBoundingClientRect();
    const part = Math.min(Math.max((event.clientX - box.left) / box.width, 0), 1);
    const point = Math.min(Math.floor((part / timeline.dataset.span) * times.length), times.length - 1);
    timeline.style.setProperty("--pointer", `${100 * part}%`);
    timeline.classList.add("pointed");
    for (const { notes, output } of lanes) output.textContent = `${notes[point]} · at ${times[point]}`;
  };
  timeline.addEventListener("pointermove", show);
  timeline.addEventListener("pointerdown", show);
}
