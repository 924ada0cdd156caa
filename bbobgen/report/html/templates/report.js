// The reader's choices, and what follows from them.

const ALL = "all";
const MOST_NAMED_COLUMNS = 8;
const byId = (id) => document.getElementById(id);
const every = (selector, within = document) => [...within.querySelectorAll(selector)];
const boxes = every("#algorithms input");
const cards = every(".answers li");

const isShown = (look) => REPORT.looks[look].is_reference || boxes[look].checked;
const isInSuite = (item) => item.suite === byId("suite").value;
const isInContest = (item) => isInSuite(item) && (!item.dimension || item.dimension == byId("dimension").value);
const isWithin = (group) => [ALL, group].includes(byId("group").value) || group === ALL;
const chosenPairs = () => REPORT.pairs.find((pairs) => isInContest(pairs) && pairs.group === byId("group").value);
const labelled = (looks) => looks.map((look) => [look, REPORT.looks[look].label]);

// The choice stays if it is still on offer.
function offer(select, options, fallback = 0) {
  const chosen = select.value;
  select.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  const kept = options.findIndex(([value]) => String(value) === chosen);
  select.selectedIndex = kept < 0 ? Math.min(fallback, options.length - 1) : kept;
}

function offerChoices() {
  const contests = cards.map(({ dataset }) => ({ suite: dataset.chooseSuite, dimension: dataset.chooseDimension }));
  const suites = [...new Set(contests.map(({ suite }) => suite))];
  offer(byId("suite"), suites.map((suite) => [suite, suite]));
  byId("suite").parentElement.hidden = suites.length === 1;
  offer(byId("dimension"), contests.filter(isInSuite).map(({ dimension }) => [dimension, `${dimension}-D`]));
  const groups = [...REPORT.pairs, ...REPORT.plates].filter((item) => item.dimension && isInContest(item));
  offer(byId("group"), [...new Set([ALL, ...groups.map(({ group }) => group)])].map((group) => [group, group]));
  cards.forEach((card, i) => card.classList.toggle("chosen", cards.length > 1 && isInContest(contests[i])));
}

function showChosen() {
  for (const element of every("main [data-suite]")) {
    const { group, within } = element.dataset;
    const fitsGroup = within ? isWithin(within) : !group || group === byId("group").value;
    element.hidden = !(isInContest(element.dataset) && fitsGroup);
  }
  for (const row of every("[data-algorithm]")) row.hidden = !isShown(row.dataset.algorithm);
}

function testAgainstRival(pairs) {
  offer(byId("rival"), [["", "the leader"], ...labelled(pairs?.order ?? [])]);
  if (!pairs) return;
  const rival = byId("rival").value === "" ? 0 : pairs.order.indexOf(Number(byId("rival").value));
  every(":not([hidden]) > .ranking [data-algorithm]").forEach((row, i) => {
    row.querySelector(".p").textContent = pairs.p[i][rival];
    row.querySelector(".p").classList.toggle("best", Boolean(pairs.significant[i][rival]));
    row.querySelector(".a12").textContent = pairs.a12[rival][i];
  });
}

function showPairs(pairs) {
  const places = [...(pairs?.order.keys() ?? [])].filter((place) => isShown(pairs.order[place]));
  const label = (place) => REPORT.looks[pairs.order[place]].label;
  const isNamed = places.length <= MOST_NAMED_COLUMNS;
  const cell = (row, column) => {
    if (row === column) return make("td");
    const [a12, p] = [pairs.a12[row][column], pairs.p[row][column]];
    const style = `background: rgb(${shadeOf(Number(a12))}); color: ${a12 > 0.6 ? "#fff" : "inherit"}`;
    const title = `${label(row)} against ${label(column)}: A12 ${a12}, p ${p}`;
    return make("td", { style, title, class: pairs.significant[row][column] ? "best" : "" }, a12, make("small", {}, p));
  };
  const name = (place) => make("th", { class: "name" }, isNamed ? label(place) : `${place + 1}. ${label(place)}`);
  const headings = places.map((place) => make("th", {}, isNamed ? label(place) : place + 1));
  const rows = places.map((row) => make("tr", {}, name(row), ...places.map((column) => cell(row, column))));
  const head = make("thead", {}, make("tr", {}, make("th"), ...headings));
  byId("pairs").replaceChildren(make("table", { class: "heat" }, head, make("tbody", {}, ...rows)));
}

function chosenPanels(kind) {
  const isByFunction = kind === "convergence" || kind === "scaling";
  const fits = (plate) => (isByFunction ? isWithin(plate.group) : plate.group === byId("group").value);
  const plates = REPORT.plates.filter((plate) => plate.kind === kind && isInContest(plate) && fits(plate));
  const shares = (panel) => panel.shades && Array.from(bytesOf(panel.shades), (shade) => shade / 255);
  return plates.flatMap((plate) => plate.panels).map((panel) => ({ ...panel, shares: shares(panel) }));
}

function showPanels(holder, panels) {
  const figures = panels.map((panel) => make("figure", {}, make("figcaption", {}, panel.title)));
  const looks = [...new Set(panels.flatMap((panel) => panel.lines.map((line) => line.look)))].filter(isShown);
  const key = (look) => make("span", { class: "swatch", "data-look": look }, swatch(REPORT.looks[look]), REPORT.looks[look].label);
  holder.replaceChildren(...figures);
  figures.forEach((figure, i) => drawPanel(figure, panels[i], isShown, holder.classList.contains("large")));
  if (looks.length) holder.append(make("div", { class: "legend" }, ...looks.map(key)));
}

function showDifference() {
  const panels = chosenPanels("attainment");
  const chosen = ["first", "second"].map((id, place) => {
    offer(byId(id), labelled(panels.map((panel) => panel.of)), place);
    return panels[byId(id).selectedIndex];
  });
  if (!panels.length) return showPanels(byId("difference"), []);
  const leads = chosen[0].shares.map((share, i) => share - chosen[1].shares[i]);
  const darkest = Math.max(0.1, Math.ceil(10 * Math.max(...leads.map(Math.abs))) / 10);
  const ahead = (panel, sign) => ({
    ...panel,
    title: `${panel.title} ahead (the darkest is by ${darkest})`,
    shares: leads.map((lead) => Math.max(0, sign * lead) / darkest),
  });
  showPanels(byId("difference"), [ahead(chosen[0], 1), ahead(chosen[1], -1)]);
}

function update() {
  offerChoices();
  showChosen();
  testAgainstRival(chosenPairs());
  if (byId("pairs")) showPairs(chosenPairs());
  for (const holder of every("[data-kinds]")) {
    const panels = holder.dataset.kinds.split(" ").flatMap(chosenPanels);
    showPanels(holder, panels.filter((panel) => panel.of === undefined || isShown(panel.of)));
  }
  if (byId("difference")) showDifference();
}

function choose(isWanted) {
  boxes.forEach((box, look) => (box.checked = isWanted(look)));
  update();
}

function start() {
  document.body.classList.add("has-script");
  byId("choices").hidden = false;
  byId("algorithms").open = matchMedia("(min-width: 900px)").matches;
  for (const element of every("[data-look], [data-algorithm]")) {
    const look = REPORT.looks[element.dataset.look ?? element.dataset.algorithm];
    element.querySelector(".swatch")?.append(swatch(look));
    element.style.setProperty("--colour", look.colour);
  }
  for (const card of cards) {
    card.addEventListener("click", () => {
      byId("suite").value = card.dataset.chooseSuite;
      offerChoices();
      byId("dimension").value = card.dataset.chooseDimension;
      update();
    });
  }
  byId("all").addEventListener("click", () => choose(() => true));
  byId("none").addEventListener("click", () => choose(() => false));
  byId("leaders").addEventListener("click", () => choose((look) => chosenPairs()?.order.slice(0, 5).includes(look) ?? true));
  document.addEventListener("change", update);
  document.addEventListener("pointerover", ({ target }) => {
    const look = target.closest(".menu [data-look], .legend [data-look]")?.dataset.look;
    for (const chart of every(look === undefined ? ".chart.pointed" : ".chart")) highlight(chart, look);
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
