"""The metrics, the alert rules and the Grafana dashboard."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import yaml

from support.site import BIN, SERVICES

MONITORING = Path(__file__).resolve().parents[2] / "deploy" / "monitoring"
PROMTOOL = shutil.which("promtool", path=f"{BIN.parent / 'tools'}:{os.environ['PATH']}")


def promtool(*arguments, **options):
    assert PROMTOOL, "promtool is missing; './run test' unpacks it"
    result = subprocess.run([PROMTOOL, *arguments], capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr


def alert_queries():
    (group,) = yaml.safe_load((MONITORING / "alerts.yml").read_text())["groups"]
    return [rule["expr"] for rule in group["rules"]]


def grafana_queries():
    panels = json.loads((MONITORING / "grafana.json").read_text())["panels"]
    return [target["expr"] for panel in panels for target in panel["targets"]]


def test_the_live_metrics_are_sound_and_have_all_that_is_queried(make_nats, make_site):
    site = make_site({"cluster": {"nats": make_nats().urls}}).start(*SERVICES)
    pages = [site.http(name, "/metrics")[1] for name in SERVICES]
    for page in pages:
        promtool("check", "metrics", input=page)
    queries = "\n".join(alert_queries() + grafana_queries())
    selectors = re.findall(r"(paddock_\w+)(\{.*?\})?", queries)
    assert len(selectors) > 30
    for name, selector in selectors:
        series = re.findall(rf"(?m)^{name}\b(\S*) ", "".join(pages))
        assert series, f"no service has {name}"
        for label, values in re.findall(r'(\w+)=~?"([\w|]+)"', selector):
            for value in values.split("|"):
                assert any(f'{label}="{value}"' in labels for labels in series), (name, value)


def test_promtool_accepts_the_configuration_the_rules_and_grafanas_queries(tmp_path):
    promtool("check", "config", "--lint-fatal", MONITORING / "prometheus.yml")
    rules = [
        {"record": f"panel_{i}", "expr": query.replace("$__rate_interval", "5m")}
        for i, query in enumerate(grafana_queries())
    ]
    (tmp_path / "panels.yml").write_text(yaml.dump({"groups": [{"name": "p", "rules": rules}]}))
    promtool("check", "rules", MONITORING / "alerts.yml", tmp_path / "panels.yml")


def test_alerts_fire_on_trouble_and_not_before():
    promtool("test", "rules", Path(__file__).with_name("alerts_test.yml"))
