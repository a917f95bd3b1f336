"""The API's reference page, made from its OpenAPI description."""

from typing import Any

from fastapi import APIRouter, Request, Response

from ..rendering import render

router = APIRouter()


@router.get("/docs")
def reference_page(request: Request) -> Response:
    description = request.app.openapi()
    schemas = description["components"]["schemas"]
    routes = [
        _route(method, path, operation, schemas)
        for path, operations in description["paths"].items()
        for method, operation in operations.items()
    ]
    taken = {route["body"] for route in routes}
    objects = {name: (schema, _keys(schema)) for name, schema in schemas.items() if name not in taken}
    return render("reference.html", summary=description["info"]["description"], routes=routes, objects=objects)


def _route(method: str, path: str, operation: dict[str, Any], schemas: dict[str, Any]) -> dict[str, Any]:
    media, body = next(iter(operation.get("requestBody", {}).get("content", {"": {"schema": {}}}).items()))
    queries = [each for each in operation.get("parameters", ()) if each["in"] == "query"]
    keys = [(each["name"], _type(each["schema"]), each["required"], each.get("description", "")) for each in queries]
    answers = next(iter(operation["responses"].values()))["content"]
    return operation | {
        "method": method.upper(),
        "path": path,
        "takes": media or "query parameters",
        "body": _type(body["schema"]),
        "fields": keys + _keys(schemas.get(_type(body["schema"]), {})),
        "answer": _type(answers["application/json"]["schema"]) if "application/json" in answers else "a file",
    }


def _keys(schema: dict[str, Any]) -> list[tuple[str, str, bool, str]]:
    return [
        (name, _type(each), name in schema.get("required", ()), each.get("description", ""))
        for name, each in schema.get("properties", {}).items()
    ]


def _type(schema: dict[str, Any]) -> str:
    if "$ref" in schema:
        return str(schema["$ref"].rpartition("/")[2])
    if "anyOf" in schema:
        return " or ".join(map(_type, schema["anyOf"]))
    if "enum" in schema:
        return " | ".join(schema["enum"])
    if "items" in schema:
        return f"list of {_type(schema['items'])}"
    return "file" if "contentMediaType" in schema or schema.get("format") == "binary" else str(schema.get("type", ""))
