"""The recipes in deploy/ and docs/hosting.md fit the program and each other."""

import json
import re
import shlex
import tomllib
from pathlib import Path

import check_files
import typer
import yaml

from listening_test.cli.main import app

ROOT = Path(__file__).parents[1]
FILES = {path.name: path.read_text("utf-8") for path in (ROOT / "deploy").iterdir()}
PAGE = (ROOT / "docs/hosting.md").read_text("utf-8")


def parsed(words):
    """Raises if the command would refuse them."""
    name, *arguments = words
    return typer.main.get_command(app).commands[name].make_context(name, arguments).params


def test_the_unit_serves_where_the_proxy_looks():
    unit = dict(re.findall(r"^(\w+)=(.*)", FILES["listening-test.service"], re.MULTILINE))
    program, *words = shlex.split(unit["ExecStart"])
    given = parsed(words)
    assert f"UPSTREAM:{given['host']}:{given['port']}}}" in FILES["Caddyfile"]
    assert given["public_url"] == "https://${SITE}" and unit["Restart"] == "always"
    study = given["study"].as_posix()
    assert study.startswith(f"/var/lib/{unit['StateDirectory']}/") and unit["WantedBy"]
    assert program in PAGE and f"cp -r packed {study}" in PAGE


def test_the_container_serves_where_the_proxy_looks():
    server, proxy = yaml.safe_load(FILES["compose.yaml"])["services"].values()
    usual = json.loads(re.search(r"^CMD (.*)", FILES["Containerfile"], re.MULTILINE)[1])
    for given in map(parsed, (server["command"], usual)):
        assert proxy["environment"]["UPSTREAM"] == f"server:{given['port']}"
        assert given["host"] == "0.0.0.0"
        assert server["volumes"][0].endswith(f":{given['study'].as_posix()}")
    assert "ports" not in server and server["restart"] == proxy["restart"] == "unless-stopped"
    assert (ROOT / server["build"]["dockerfile"]).is_file()


def test_the_image_gets_all_that_the_wheel_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    lines = re.findall(r"^COPY (?!--)(.*) \S+$", FILES["Containerfile"], re.MULTILINE)
    copied = set(" ".join(lines).split())
    assert copied >= set(project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"])
    assert project["project"]["readme"] in copied and all((ROOT / n).exists() for n in copied)
    assert copied == set(re.findall(r"^!(.*)", FILES["Containerfile.dockerignore"], re.MULTILINE))


def test_the_pages_commands_and_files_exist():
    commands = re.findall(r"(?:^|bin/|server )listening-test (.*)", PAGE, re.MULTILINE)
    assert len(commands) >= 3 and all(parsed(shlex.split(each)) for each in commands)
    assert set(re.findall(r"deploy/([\w.-]+)", PAGE)) <= set(FILES)
    assert all(check_files.belongs(f"deploy/{name}") for name in FILES)
