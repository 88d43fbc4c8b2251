for (const replay of document.querySelectorAll(".replay")) {
  const { tags, frames, captions, numbers } = JSON.parse(replay.querySelector("script").textContent);
  const slider = replay.querySelector("input");
  const show = (wanted) => {
    slider.value = wanted; // which keeps it in range
    const played = Number(slider.value);
    // The tags were escaped when the page was written.
    replay.querySelector(".frame").innerHTML = frames[played].map((tag) => tags[tag]).join("");
    replay.querySelector(".caption").textContent = `${numbers[played] ? `After move ${numbers[played]}` : "The start"}. ${captions[played]}`;
    for (const button of replay.querySelectorAll("[data-move]")) {
      button.setAttribute("aria-current", Number(button.dataset.move) === played);
    }
  };
  slider.addEventListener("input", () => show(slider.value));
  replay.addEventListener("click", ({ target: { dataset } }) => {
    if (dataset.move) show(dataset.move);
    if (dataset.step) show(Number(slider.value) + Number(dataset.step));
  });
  replay.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step && event.target !== slider) show(Number(slider.value) + step);
  });
  show(slider.value);
}
