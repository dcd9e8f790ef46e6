"""GitHub's published schemas and payloads, from the folder that RCANARY_GITHUB_CONTRACT names.

They belong to others, and are not in this repository. Without them these checks pass everything.
"""

import json
import os
import re
from functools import cache
from pathlib import Path

import jsonschema
import pytest

FOLDER = os.environ.get("RCANARY_GITHUB_CONTRACT")
needs_contract = pytest.mark.skipif(not FOLDER, reason="RCANARY_GITHUB_CONTRACT is not set")


def sample_payload(event):
    path = Path(FOLDER or os.devnull, f"event-{event}.json")
    return json.loads(path.read_text()) if path.is_file() else {}


def sarif_problems(document):
    return _problems(document, _load("sarif-schema-2.1.0.json")) if FOLDER else []


def request_problems(verb, path, query, body):
    if not FOLDER:
        return []
    operation = _operation(verb, path)
    if operation is None:
        return ["not in the OpenAPI description"]
    known = {parameter["name"] for parameter in _resolve(operation.get("parameters", []))}
    problems = [f"unknown parameter {name}" for name in query if name not in known]
    if "requestBody" in operation:
        problems += _problems(body, _closed(_resolve(_schema(operation["requestBody"])), keep_required=True))
    return problems


def response_problems(verb, path, status, body):
    """The stand-in leaves out what the action does not read, and may not invent anything."""
    if not FOLDER or status >= 300:
        return []
    response = _operation(verb, path)["responses"].get(str(status))
    if response is None:
        return [f"status {status} is not described"]
    return _problems(body, _response_schema(json.dumps(_schema(response))))


@cache
def _response_schema(text):
    return _closed(_resolve(json.loads(text)), keep_required=False)


@cache
def _load(name):
    return json.loads(Path(FOLDER, name).read_text())


def _operation(verb, path):
    for template, operations in _load("openapi-subset.json")["paths"].items():
        if re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", template), path) and verb.lower() in operations:
            return operations[verb.lower()]
    return None


def _schema(message):
    return message["content"]["application/json"]["schema"]


def _resolve(node):
    if isinstance(node, list):
        return [_resolve(item) for item in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        target = _load("openapi-subset.json")
        for key in node["$ref"].split("/")[1:]:
            target = target[key]
        return _resolve(target)
    return {key: _resolve(value) for key, value in node.items()}


def _closed(schema, *, keep_required):
    """As plain JSON Schema, with `nullable` spelled out and no keys but the described ones."""
    schema = dict(schema)
    if "properties" in schema:
        properties = schema["properties"].items()
        schema["properties"] = {name: _closed(each, keep_required=keep_required) for name, each in properties}
        schema["additionalProperties"] = False
    if "items" in schema:
        schema["items"] = _closed(schema["items"], keep_required=keep_required)
    if not keep_required:
        schema.pop("required", None)
    if schema.get("nullable") and "type" in schema:
        schema["type"] = [schema["type"], "null"]
    return schema


def _problems(value, schema):
    errors = jsonschema.Draft4Validator(schema).iter_errors(value)
    return [f"{error.json_path}: {error.message[:200]}" for error in errors]
