// Shows openapi.json, without the scripts that the usual viewers fetch from a CDN.

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// Descriptions mark code with backticks.
const prose = (text = "") => text.split("`").map((part, index) => (index % 2 ? make("code", {}, part) : part));

function typeOf(schema) {
  if (schema.$ref) return schema.$ref.split("/").at(-1);
  if (schema.anyOf || schema.enum) return (schema.enum ?? schema.anyOf.map(typeOf)).join(" | ");
  if (schema.items) return `list of ${typeOf(schema.items)}`;
  return schema.additionalProperties ? `{name: ${typeOf(schema.additionalProperties)}}` : schema.type;
}

function card(title, description, fields) {
  const items = fields.map(([name, schema]) =>
    make("li", {}, make("b", {}, name), make("span", { className: "quiet" }, typeOf(schema)), " ", ...prose(schema.description)),
  );
  const parts = [make("h3", {}, ...title), make("p", {}, ...prose(description)), make("ul", {}, ...items)];
  return make("article", { className: "card endpoint" }, ...parts);
}

const api = await (await fetch("openapi.json")).json();
document.querySelector("#about").append(api.info.description);
for (const [path, { get }] of Object.entries(api.paths)) {
  const [[media, { schema }]] = Object.entries(get.responses[200].content);
  const link = make(path.includes("{") ? "span" : "a", { href: `.${path}` }, `GET ${path}`);
  const answer = make("span", { className: "quiet" }, schema?.$ref ? typeOf(schema) : media);
  const parameters = (get.parameters ?? []).map((parameter) => [parameter.name, parameter.schema]);
  document.querySelector("#paths").append(card([link, answer], get.description, parameters));
}
for (const [name, schema] of Object.entries(api.components.schemas)) {
  if (!name.includes("Validation")) document.querySelector("#types").append(card([name], "", Object.entries(schema.properties)));
}
