// The practice folds at the end of a chapter. tools/practice.py writes them, and their draws.
const Practice = (() => {
  const waiting = new Map();
  const unsaved = new Map(); // stands in for the browser's storage where that is refused

  // What is kept for an exercise: the draw on show, what was typed for it, and the draws solved.
  function recall(id) {
    let kept = unsaved.get(id);
    try {
      kept ??= JSON.parse(localStorage.getItem(`aggregate-losses.practice.${id}`));
    } catch {
      // Storage is refused, or holds something else: start afresh.
    }
    const list = (value) => (Array.isArray(value) ? value.map(String) : []);
    return { current: kept?.current, typed: list(kept?.typed), solved: list(kept?.solved) };
  }

  function remember(id, changes) {
    const kept = { ...recall(id), ...changes };
    try {
      localStorage.setItem(`aggregate-losses.practice.${id}`, JSON.stringify(kept));
      unsaved.delete(id);
    } catch {
      unsaved.set(id, kept);
    }
  }

  function showScore(fold) {
    const count = recall(fold.dataset.exercise).solved.length;
    const times = ["", "✓ solved", "✓ solved twice"][count] ?? `✓ solved ${count} times`;
    fold.querySelector(".practice-score").textContent = times;
  }

  let typesetting = Promise.resolve();
  function typeset(element) {
    typesetting = typesetting
      .then(() => window.MathJax?.startup?.promise)
      .then(() => window.MathJax?.typesetPromise?.([element]))
      .then(() => {
        fitFormulas(element);
        // MathJax makes each formula a stop for the Tab key, which should go from box to box.
        for (const formula of element.querySelectorAll("mjx-container")) formula.tabIndex = -1;
      })
      .catch(console.error);
  }

  function replace(element, html) {
    window.MathJax?.typesetClear?.([element]);
    element.innerHTML = html;
    if (element.querySelector(".math")) typeset(element);
  }

  function message(text, { verdict, values, slip }) {
    if (verdict == "blank") return "";
    const shown = values.map((value) => Number(value.toPrecision(12))).join(" or ");
    if (verdict == "unread" && values.length) {
      return `<p><strong>Is that ${shown}?</strong> Type it again with no comma.</p>`;
    }
    if (verdict == "unread") {
      const advice = text.includes("%")
        ? "Leave out the % sign: write 0.05 for 5%."
        : "Type one number with no unit, such as “12.5”, “12,5”, “2/3” or “1.2e-5”.";
      return `<p><strong>Not a number.</strong> ${advice}</p>`;
    }
    const reading = /^[-+]?\d*\.?\d*$/.test(text.trim()) ? "" : ` Read as ${shown}.`;
    if (verdict == "right") return `<p><strong>✓ Right.</strong>${reading}</p>`;
    const cause = slip?.replace("<p>", "<p>That matches a typical slip. ") ?? "";
    return `<p><strong>✗ Not right.</strong>${reading}</p>${cause}`;
  }

  function form(id, draw, place, keypad) {
    const parts = draw.parts.map(({ prompt, precision }, i) => {
      const name = `${id}-${i}`;
      return `<div class="practice-part">
        <div id="${name}-prompt">${prompt}</div>
        <div class="practice-entry">
          <input id="${name}" type="text" inputmode="${keypad}" maxlength="60" autocomplete="off"
            autocapitalize="off" spellcheck="false" aria-describedby="${name}-prompt">
          <label for="${name}"><span class="visually-hidden">Answer to
            (${String.fromCharCode(97 + i)}), </span>${precision}</label>
        </div>
        <div class="practice-verdict" role="status"></div>
      </div>`;
    });
    return `<form>
      <div class="practice-question" tabindex="-1">${draw.question}</div>
      ${parts.join("")}
      <div class="practice-buttons">
        <button type="submit">Check</button>
        <button type="button" class="practice-next">New numbers</button>
        <span class="practice-place">${place}</span>
      </div>
      <p class="practice-total" role="status"></p>
      <details><summary>Worked solution</summary>${draw.solution}</details>
    </form>`;
  }

  function show(fold, draws, index) {
    const id = fold.dataset.exercise;
    const draw = draws[index];
    const body = fold.querySelector(".practice-body");
    // A phone's number pad has no minus sign and no "e". All draws decide, so that it is no hint.
    const needsKeys = draws.some(({ parts }) => parts.some(({ answer }) => answer < 1e-4));
    const place = `Set ${index + 1} of ${draws.length}`;
    replace(body, form(id, draw, place, needsKeys ? "text" : "decimal"));
    const inputs = [...body.querySelectorAll("input")];
    const total = body.querySelector(".practice-total");
    const save = () => remember(id, { current: draw.key, typed: inputs.map((box) => box.value) });

    function tell(input, verdict, html) {
      const part = input.closest(".practice-part");
      if (part.dataset.verdict == verdict) return; // so that a screen reader does not repeat it
      part.dataset.verdict = verdict;
      input.setAttribute("aria-invalid", verdict == "wrong" || verdict == "unread");
      replace(part.querySelector(".practice-verdict"), html);
    }

    function check() {
      const verdicts = inputs.map((input, i) => {
        const result = Marking.mark(input.value, draw.parts[i]);
        tell(input, result.verdict, message(input.value, result));
        return result.verdict;
      });
      const right = verdicts.filter((verdict) => verdict == "right").length;
      if (right == inputs.length) {
        remember(id, { solved: [...new Set([...recall(id).solved, draw.key])] });
        showScore(fold);
        total.textContent = "Solved: every part is right.";
      } else if (verdicts.every((verdict) => verdict == "blank")) {
        total.textContent = "Type an answer first.";
      } else {
        total.textContent = `${right} of ${inputs.length} parts right.`;
      }
    }

    body.querySelector("form").addEventListener("submit", (event) => {
      event.preventDefault();
      check();
      document.activeElement.closest(".practice-part")?.scrollIntoView({ block: "nearest" });
    });
    body.querySelector("form").addEventListener("input", ({ target }) => {
      tell(target, "blank", "");
      total.textContent = "";
      save();
    });
    body.querySelector(".practice-next").addEventListener("click", () => {
      const { solved } = recall(id);
      const later = draws.map((_, step) => (index + 1 + step) % draws.length).slice(0, -1);
      const next = later.find((i) => !solved.includes(draws[i].key)) ?? later[0] ?? index;
      remember(id, { current: draws[next].key, typed: [] });
      show(fold, draws, next);
      body.querySelector(".practice-question").focus({ preventScroll: true });
      fold.scrollIntoView({ block: "start", behavior: "instant" });
    });

    const { current, typed } = recall(id);
    if (current == draw.key && typed.some(Boolean)) {
      inputs.forEach((input, i) => (input.value = typed[i] ?? ""));
      if (recall(id).solved.includes(draw.key)) check();
    }
  }

  function load(fold) {
    const id = fold.dataset.exercise;
    if (!fold.open || waiting.has(id)) return;
    const body = fold.querySelector(".practice-body");
    waiting.set(id, fold);
    body.innerHTML = "<p>Loading the question…</p>";
    const script = Object.assign(document.createElement("script"), { src: fold.dataset.source });
    script.onerror = () => {
      waiting.delete(id);
      body.innerHTML = "<p>The question could not be loaded. Close this and open it again.</p>";
    };
    document.head.append(script);
  }

  // Each exercise's script calls this.
  function receive(id, draws) {
    const { current } = recall(id);
    show(waiting.get(id), draws, Math.max(draws.findIndex(({ key }) => key == current), 0));
  }

  document.addEventListener("DOMContentLoaded", () => {
    const folds = document.querySelectorAll("details.practice");
    for (const fold of folds) {
      showScore(fold);
      fold.addEventListener("toggle", () => load(fold));
      load(fold);
    }
    window.addEventListener("storage", () => folds.forEach(showScore));
  });

  return { receive };
})();
