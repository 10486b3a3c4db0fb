import datetime as dt
import os
import threading
import time
from functools import partial

import pytest

from learnroute import InputError, ServiceError
from learnroute.api.drafts.background import CancelledError, Job
from learnroute.api.drafts.progress import Edits, issued_edits, replayed_edits, trial_days
from learnroute.api.drafts.replanning import Replan, first_proposal, issue
from tests.api.desk_cases import USUAL, Office, approve, on, quietly, shown
from tests.cases import DAY, days_before, wait_until


@pytest.fixture
def office(home):
    return Office(home)


def replanned(sitting, **how):
    replan = Replan.around_locks(sitting.board, sitting.runs, **how)
    return shown(sitting, replan.applied(sitting.runs, replan(quietly)))


def test_planning_again_undoes_all_that_is_not_locked(office):
    sitting = office.sit()
    on(sitting, "a").move("West", None)
    assert replanned(sitting) == USUAL
    on(sitting, "a").toggle_lock()
    assert "a" in replanned(sitting)["West"]


def test_a_locked_route_neither_gains_nor_loses_a_stop(office):
    sitting = office.sit()
    on(sitting, "a").move("West", None)
    on(sitting).toggle_route_lock("East")
    after = replanned(sitting)
    assert (after["East"], sorted(after["West"])) == ("b", list("acd"))
    on(sitting).toggle_route_lock("West")
    with pytest.raises(InputError, match="Every route is locked"):
        replanned(sitting)


def test_fitting_in_keeps_the_planners_order(office):
    sitting = office.sit()
    on(sitting).reverse("West")
    on(sitting, "b").move("", None)
    assert replanned(sitting, keep_all=True) == {"East": "ab", "West": "dc"}


def test_the_first_proposal_is_what_is_scored_and_is_not_replaced(office):
    sitting = office.sit()
    on(sitting).reverse("East")
    approve(sitting)
    log = office.workspace.log()
    other = office.configuration.settings.baseline("distance")
    issue(office.folders, first_proposal(office.folders, DAY, other, quietly))
    assert office.workspace.log() == log
    # Reversing a route of two stops changes its three legs.
    assert office.folders.store.read(issued_edits) == {DAY: Edits(changed=3, legs=6)}
    baseline = office.configuration.settings.baseline("last-plan")
    days = [DAY - dt.timedelta(7), DAY]
    for _ in ("planned", "from the cache"):
        assert replayed_edits(office.folders, days, baseline, quietly) == {days[0]: Edits(0, 6), DAY: Edits(3, 6)}
    assert office.folders.store.read(trial_days) == days_before(2, 7)


def for_ever(tell):
    tell(str(os.getpid()), 0.5)
    time.sleep(600)


def die(tell):
    os._exit(9)


def test_a_job_tells_how_far_it_is_and_is_gone_once_cancelled():
    job = Job(for_ever)
    threading.Thread(target=lambda: (wait_until(lambda: job.share == 0.5), job.cancel())).start()
    with pytest.raises(CancelledError):
        job.run()
    with pytest.raises(ProcessLookupError):
        os.kill(int(job.doing), 0)


def test_a_jobs_errors_reach_its_caller(office):
    with pytest.raises(InputError, match="no orders for 2030-01-01"):
        Job(partial(first_proposal, office.folders, dt.date(2030, 1, 1), office.configuration.settings)).run()
    with pytest.raises(ServiceError, match="no result"):
        Job(die).run()
