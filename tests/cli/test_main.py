import json
import os
import subprocess

from tests.cases import DAY, FLEET, LEARNROUTE, STOPS, orders_csv

# HiGHS prints some lines even when it is told to be quiet, but only on rare problems. So it is told to speak.
TALKATIVE = """
from scipy import optimize

def aloud(solve):
    return lambda *given, options=None, **more: solve(*given, options={**(options or {}), "disp": True}, **more)

optimize.milp, optimize.linprog = aloud(optimize.milp), aloud(optimize.linprog)
"""


def test_what_highs_prints_stays_out_of_the_json(cli, write):
    cli("ingest", write("s.csv", STOPS), write("f.csv", FLEET), write("o.csv", orders_csv([DAY])))
    environment = os.environ | {"PYTHONPATH": str(write("site/sitecustomize.py", TALKATIVE).parent)}
    command = [LEARNROUTE, "plan", str(DAY), "--model", "distance", "--solver", "exact", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, env=environment, check=True)
    assert json.loads(done.stdout)["km"] == 24
    assert "HiGHS" in done.stderr
