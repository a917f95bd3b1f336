"""The HTTP API: what its OpenAPI description declares, and a tour that calls every route."""

from pathlib import Path

from release.shapes import describe, literal

# Whether a job has begun by the time it is acknowledged is a race, so these are read from jobs that have ended.
_ONCE_BEGUN = ("progress", "result", "run", "finished_at")
PAGES = (
    "/",
    "/docs",
    "/login",
    "/study?name=Fleet",
    "/study/inputs?name=Fleet&table=fuels&find=Gas&page=1",
    "/study/edit?name=Fleet&revision={revision}&table=fuels&row=1",
    "/runs?study=Fleet&limit=5",
    "/runs/{run}",
    "/compare?before={run}&after={other}",
    "/jobs/{job}",
)


def declared(facts, description):
    for path, methods in description["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {path}"
            facts.values[route] = "route"
            needed = [each["name"] for each in operation.get("parameters", ()) if each.get("required")]
            for each in operation.get("parameters", ()):
                _schema(facts, f"{route} {each['in']} {each['name']}", each["schema"], description, taken=True)
            facts.values[f"{route} needs"] = ", ".join(sorted(needed)) or "nothing"
            for media, body in operation.get("requestBody", {}).get("content", {}).items():
                _schema(facts, f"{route} takes {media}", body["schema"], description, taken=True)
            for status, response in operation["responses"].items():
                for media, body in response.get("content", {}).items():
                    facts.values[f"{route} gives {status} {media}"] = "declared"
                    _schema(facts, f"{route} gives {status} {media}", body.get("schema", {}), description, taken=False)


def _schema(facts, path, schema, description, *, taken, within=()):
    """One fact for each type, choice and key that a schema allows, so that it may come to allow more."""

    def inner(path, schema, *references):
        if isinstance(schema, dict):
            _schema(facts, path, schema, description, taken=taken, within=(*within, *references))

    if (reference := schema.get("$ref")) and reference not in within:
        inner(path, description["components"]["schemas"][reference.rpartition("/")[2]], reference)
    for option in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
        inner(path, option)
    # An answer that is no longer null breaks nobody.
    if "type" in schema and (taken or schema["type"] != "null"):
        facts.values[f"{path} may be {schema['type']}"] = "yes"
    for choice in schema.get("enum", ()):
        facts.values[f"{path} may be {choice!r}"] = "yes"
    if taken and schema.get("default") not in (None, [], {}):
        facts.values[f"{path} default"] = literal(schema["default"])
    if taken and "properties" in schema:
        facts.values[f"{path} needs"] = ", ".join(sorted(schema.get("required", ()))) or "nothing"
    for key, value in schema.get("properties", {}).items():
        inner(f"{path}.{key}", value)
    inner(f"{path}[]", schema.get("items"))
    inner(f"{path}.*", schema.get("additionalProperties"))


def tour(facts, server):
    ids = {"name": "Fleet"}

    def call(route, variant="", **request):
        method, template = route.split()
        response = server.request(method, template.format(**ids), **request)
        path, media = f"{route} answer{variant and f' ({variant})'}", response.headers.get("content-type", "")
        facts.values[f"{path} status"] = f"{response.status_code} {media.partition(';')[0]}".strip()
        answer = response.json() if media == "application/json" else {}
        if response.status_code == 202:
            facts.values[f"{path} Location"] = response.headers["Location"].replace(str(answer["id"]), "{job}")
            answer |= dict.fromkeys(answer.keys() & _ONCE_BEGUN)
        if answer:
            describe(facts, path, answer)
        return answer

    def files(folder, pattern="*"):
        return [("files", (file.name, file.read_bytes())) for file in Path(folder).glob(pattern)]

    describe(facts, "serve --json", server.announced)
    declared(facts, server.read("/openapi.json"))
    revision = call("POST /api/studies", files=files("fleet"))["revision"]
    call("POST /api/studies", "example", data={"example": "starter"})
    call("POST /api/studies", "faults", files=files("faulty"))
    call("PUT /api/studies/{name}", data={"revision": revision}, files=files("fleet", "fuels.csv"))
    row = {"table": "fuels", "row": 1, "values": {"price_per_mwh_fuel": 15}}
    edit = {"revision": revision, "settings": {"demand.tariff_per_mwh": 96}, "rows": [row]}
    ids["revision"] = call("PATCH /api/studies/{name}", json=edit)["revision"]
    call("PATCH /api/studies/{name}", "stale", json=edit)
    call("GET /api/studies")
    call("GET /api/studies/{name}")
    call("GET /api/revisions/{revision}/workbook")
    for key, route, request in (("run", "plans", {"gap": 0}), ("other", "whatifs", {"sell": {"Dune": 1e6}})):
        ids["job"] = call(f"POST /api/{route}", json={"study": "Fleet"} | request)["id"]
        ids[key] = server.ended(ids["job"])["run"]
        call("GET /api/jobs/{job}", route)
    call("POST /api/jobs/{job}/cancel")
    for route in ("jobs", "runs"):
        call(f"GET /api/{route}", params={"study": "Fleet", "limit": 5})
    for route in ("", "/report", "/tables", "/compare/{other}", "/compare/{other}/report"):
        call(f"GET /api/runs/{{run}}{route}")
    call("GET /api/runs/{run}/tables", "workbook", params={"format": "xlsx", "by_node": True})
    call("GET /api/jobs/{job}/report")
    for page in PAGES:
        call(f"GET {page}")
    call("POST /api/studies", "system", files=files("system"))
    trades = {"study": "System", "build": {"Solar": "20MW"}, "sign": {"Mill": 60}}
    ids["job"] = server.ended(call("POST /api/whatifs", "system", json=trades)["id"])["id"]
    call("GET /api/jobs/{job}", "system")
    ids["run"] = 999
    call("GET /api/runs/{run}", "unknown")
