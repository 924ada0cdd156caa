// Shows the part of the report that the reader has chosen: a suite, a dimension, functions and algorithms.
// An algorithm is known by its number, which is its position in REPORT.styles and among the check boxes.

const ALL = "all";
const MOST_NAMED_COLUMNS = 4;
const byId = (id) => document.getElementById(id);
const every = (selector, within = document) => [...within.querySelectorAll(selector)];
const boxes = every("#algorithms input");
const cards = every(".answers li");

const isShown = (number) => boxes[number]?.checked ?? true;
const labelOf = (number) => REPORT.styles[number].label;
const isChosen = (suite, dimension) => suite === byId("suite").value && (!dimension || dimension == byId("dimension").value);
const isChosenGroup = (group) => group === byId("group").value;
const overlapsChosenGroup = (group) => isChosenGroup(group) || isChosenGroup(ALL) || group === ALL;
const chosenPairs = () => REPORT.pairs.filter((pairs) => isChosen(pairs.suite, pairs.dimension) && isChosenGroup(pairs.group));
const pairsBy = (criterion) => chosenPairs().find((pairs) => pairs.criterion === criterion);

// Fills a menu with [value, text] options. What was chosen stays so if it is still on offer.
function offer(select, options, fallback = 0) {
  const chosen = select.value;
  select.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  const kept = options.findIndex(([value]) => String(value) === chosen);
  select.selectedIndex = kept < 0 ? Math.min(fallback, options.length - 1) : kept;
}

function offerChoices() {
  const suites = [...new Set(REPORT.choices.map((choice) => choice.suite))];
  offer(byId("suite"), suites.map((suite) => [suite, suite]));
  const inSuite = REPORT.choices.filter((choice) => isChosen(choice.suite));
  offer(byId("dimension"), inSuite.map((choice) => [choice.dimension, `${choice.dimension}-D`]));
  const choice = inSuite[byId("dimension").selectedIndex];
  offer(byId("group"), choice.groups.map((group) => [group, group]));
  for (const id of ["suite", "dimension", "group"]) byId(id).parentElement.hidden = byId(id).length === 1;
  cards.forEach((card, i) => card.classList.toggle("chosen", cards.length > 1 && REPORT.choices[i] === choice));
}

function hideWhatIsNotChosen() {
  for (const element of every("main [data-suite], main [data-algorithm]")) {
    const { suite, dimension, group, within, algorithm } = element.dataset;
    const fitsGroup = within ? overlapsChosenGroup(within) : !group || isChosenGroup(group);
    element.hidden = !((!suite || isChosen(suite, dimension)) && fitsGroup && isShown(algorithm));
  }
}

function hideEmptySections() {
  for (const section of every("section")) {
    section.hidden = !section.querySelector(".part:not([hidden])");
    document.querySelector(`nav [href="#${section.id}"]`).hidden = section.hidden;
  }
}

function testAgainstRival() {
  const rivals = [...new Set(chosenPairs().flatMap((pairs) => pairs.order))];
  offer(byId("rival"), [["", "the leader"], ...rivals.map((number) => [number, labelOf(number)])]);
  for (const table of every(".part:not([hidden]) .ranking")) {
    const pairs = pairsBy(table.dataset.criterion);
    const rival = byId("rival").value === "" ? -1 : pairs.order.indexOf(Number(byId("rival").value));
    for (const name of every(".rival", table)) name.textContent = rival < 0 ? "the leader" : labelOf(pairs.order[rival]);
    for (const cell of every(".p, .a12", table)) {
      cell.dataset.againstLeader ??= cell.textContent;
      const row = pairs.order.indexOf(Number(cell.parentElement.dataset.algorithm));
      const matrix = cell.classList.contains("p") ? pairs.p : pairs.a12;
      cell.textContent = rival < 0 ? cell.dataset.againstLeader : (matrix[rival][row] ?? "");
    }
  }
}

// The table of every pair. `pairs.order` is best first, so of two algorithms the earlier is the better.
function pairsTable(pairs) {
  const places = [...pairs.order.keys()].filter((place) => isShown(pairs.order[place]));
  const label = (place) => labelOf(pairs.order[place]);
  const isNamed = places.length <= MOST_NAMED_COLUMNS;
  const cell = (row, column) => {
    if (row === column) return make("td");
    const outcome = !pairs.significant[row][column] ? "–" : row < column ? "better" : "worse";
    const numbers = [`p ${pairs.p[row][column]}`, `chance ${pairs.a12[row][column]}`];
    const title = `${label(row)} against ${label(column)}: ${numbers.join(", ")}`;
    return make("td", { title, class: outcome }, outcome, ...numbers.map((text) => make("small", {}, text)));
  };
  const name = (place) => make("th", { class: "name" }, isNamed ? label(place) : `${place + 1}. ${label(place)}`);
  const headings = places.map((place) => make("th", {}, isNamed ? label(place) : place + 1));
  const rows = places.map((row) => make("tr", {}, name(row), ...places.map((column) => cell(row, column))));
  const head = make("thead", {}, make("tr", {}, make("th"), ...headings));
  return make("table", { class: "heat" }, head, make("tbody", {}, ...rows));
}

function showPairs() {
  for (const holder of every(".part:not([hidden]) > .pairs")) {
    const pairs = pairsBy(holder.dataset.criterion);
    holder.parentElement.hidden = !pairs;
    if (pairs) holder.replaceChildren(pairsTable(pairs));
  }
}

// The panels of a kind of figure for the reader's choice, with their heat maps decoded.
function chosenPanels(kind) {
  const fitsGroup = (figure) => (figure.isExactGroup ? isChosenGroup : overlapsChosenGroup)(figure.group);
  const fits = (figure) => figure.kind === kind && isChosen(figure.suite, figure.dimension) && fitsGroup(figure);
  const decode = (panel) => panel.heatMap && Array.from(decodeBytes(panel.heatMap), (level) => level / 255);
  return REPORT.figures.filter(fits).flatMap((figure) => figure.panels).map((panel) => ({ ...panel, heatMap: decode(panel) }));
}

// Where either of two algorithms' attainment is ahead, as two panels.
function differencePanels() {
  const panels = chosenPanels("attainment");
  if (panels.length < 2) return [];
  const [first, second] = ["first", "second"].map((id, place) => {
    offer(byId(id), panels.map((panel) => [panel.algorithm, panel.title]), place);
    return panels[byId(id).selectedIndex];
  });
  const leads = first.heatMap.map((share, i) => share - second.heatMap[i]);
  const darkest = Math.max(0.1, Math.ceil(10 * Math.max(...leads.map(Math.abs))) / 10);
  const ahead = (panel, sign) => ({
    ...panel,
    isLarge: true,
    title: `${panel.title} ahead, by up to ${Math.round(100 * darkest)}% of the trials`,
    heatMap: leads.map((lead) => Math.max(0, sign * lead) / darkest),
  });
  return [ahead(first, 1), ahead(second, -1)];
}

function drawPanels(part, panels) {
  const [panel] = panels;
  const charts = part.querySelector(".charts");
  charts.className = `charts ${panel.isLarge ? "large" : panel.hasNamedRows ? "rows" : "small"}`;
  charts.style.setProperty("--names", `${longestTick(panel) * LETTER_WIDTH}px`);
  const holders = panels.map((panel) => make("figure", {}, make("figcaption", {}, panel.title)));
  charts.replaceChildren(...holders);
  holders.forEach((holder, i) => drawPanel(holder, panels[i], isShown));
  const axes = `Horizontal axis: ${panel.x.label}.${panel.y.label && ` Vertical axis: ${panel.y.label}.`}`;
  if (!panel.isLarge) charts.prepend(make("div", { class: "axes quiet" }, axes));
  const numbers = [...new Set(panels.flatMap((panel) => panel.lines.map((line) => line.style)))];
  const key = (number) => make("span", { class: "swatch", "data-style": number }, drawSwatch(REPORT.styles[number]), labelOf(number));
  const keys = numbers.filter((number) => isShown(number) && labelOf(number)).map(key);
  if (keys.length && !panel.hasNamedRows) charts.append(make("div", { class: "legend" }, ...keys));
}

function update() {
  offerChoices();
  hideWhatIsNotChosen();
  if (byId("rival")) testAgainstRival();
  showPairs();
  const ticked = (panels) => panels.filter((panel) => isShown(panel.algorithm));
  const parts = every("[data-kind]").map((part) => [part, ticked(chosenPanels(part.dataset.kind))]);
  if (byId("difference")) parts.push([byId("difference"), differencePanels()]);
  for (const [part, panels] of parts) {
    part.hidden = !panels.length;
    part.classList.toggle("wide", panels.length > 1 || !panels[0]?.isLarge);
  }
  hideEmptySections();
  // Only now is it settled how wide each part is.
  for (const [part, panels] of parts) if (panels.length) drawPanels(part, panels);
}

function tick(isWanted) {
  boxes.forEach((box, number) => (box.checked = isWanted(number)));
  update();
}

function start() {
  document.body.classList.add("has-script");
  byId("choices").hidden = false;
  byId("algorithms").open = matchMedia("(min-width: 900px)").matches;
  for (const element of every("[data-style], tr[data-algorithm]")) {
    const style = REPORT.styles[element.dataset.style ?? element.dataset.algorithm];
    element.querySelector(".swatch")?.append(drawSwatch(style));
    element.style.setProperty("--colour", style.colour);
  }
  REPORT.choices.forEach((choice, i) => {
    cards[i].addEventListener("click", () => {
      byId("suite").value = choice.suite;
      offerChoices();
      byId("dimension").value = choice.dimension;
      update();
    });
  });
  byId("all").addEventListener("click", () => tick(() => true));
  byId("none").addEventListener("click", () => tick(() => false));
  byId("leaders").addEventListener("click", () => tick((number) => chosenPairs()[0]?.order.slice(0, 5).includes(number) ?? true));
  document.addEventListener("change", ({ target }) => target.id.startsWith("more-") || update()); // CSS follows those
  document.addEventListener("pointerover", ({ target }) => {
    const number = target.closest(".menu [data-style], .legend [data-style]")?.dataset.style;
    for (const chart of every(number === undefined ? ".chart.pointed" : ".chart")) highlight(chart, number);
  });
  addEventListener("scroll", () => (byId("tooltip").hidden = true));
  let width = innerWidth; // a phone's height changes with every scroll
  addEventListener("resize", () => {
    if (innerWidth !== width) update();
    width = innerWidth;
  });
  update();
}

start();
