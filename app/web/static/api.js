// Calls to the API, and their faults on the page. Text from the server is only ever set as text.

export class Refusal extends Error {
  constructor(faults) {
    super(faults[0].problem);
    this.faults = faults;
  }
}

export function refusal(problem, remedy = "") {
  return new Refusal([{ problem, remedy }]);
}

export async function call(method, address, body) {
  const isJson = body !== undefined && !(body instanceof FormData);
  const options = isJson ? { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } } : { body };
  let response, answer;
  try {
    response = await fetch(address, { method, ...options });
    answer = await response.json();
  } catch {
    const remedy = body instanceof FormData ? "If a file has changed since you chose it, choose it again." : "Check that it runs.";
    throw refusal("There was no answer from the server", remedy);
  }
  if (!response.ok) throw new Refusal(answer.faults);
  return answer;
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function sentence(fault) {
  return `${fault.problem.replace(/\.$/, "")}. ${fault.remedy}`;
}

function faultItem({ file, row, column, ...fault }) {
  const place = [file, row && `row ${row}`, column && `column ${column}`].filter(Boolean).join(", ");
  return element("li", ...(place ? [element("b", place)] : []), element("span", sentence(fault)));
}

export function showFaults(form, faults) {
  const box = form.querySelector(".faults");
  const count = faults.length > 1 ? [element("p", `${faults.length} things need mending:`)] : [];
  box.replaceChildren(...count, element("ul", ...faults.map(faultItem)));
  box.hidden = !faults.length;
  for (const field of form.querySelectorAll("[data-was]")) {
    field.setAttribute("aria-invalid", faults.some((fault) => fault.column === field.name));
  }
  if (faults.length) box.scrollIntoView({ block: "nearest" });
}
